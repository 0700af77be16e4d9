"""A stand-in for IBM Runtime on 127.0.0.1, with faults that a test can switch on.

As at IBM, a job or a session belongs to the instance in the `Service-CRN` header of its POST, and no other sees it.
Where the plan has dry runs, each chip has a hidden mock device. That has the chip's calibration, gives random bits, and
reports the usage that the chip would have had.
"""

import json
import re
import threading
import time
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import jwt
import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel, QuantumProgramResultModel

from tests.hardware import chip

TOKEN = "s3cret-t0ken-that-must-never-leak"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/0:1::"
OTHER_CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/0:2::"
# The client takes a URL with this word in it as it stands, and else prefixes the host name.
PREFIX = "/experimental"
RAN_AT = "2026-04-18T03:00:00Z"
DROP = object()


def is_mock(job):
    return job["backend"].startswith("mock_")


class StandIn:
    def __init__(self):
        self.chips = {"ibm_miami": chip.snapshot("miami")}
        self.properties_at_run = None
        self.custom_properties = {}
        """By `calibration_id`."""
        self.instances = {CRN: "lab", OTHER_CRN: "thesis"}
        self.with_dry_runs = {CRN, OTHER_CRN}
        self.reply_limit = 2**29
        """In bytes. IBM names no figure."""
        self.circuits_a_chunk = None
        """By default one chunk of work has all of a job's circuits."""
        self.between_chunks = timedelta()
        self.status = {"state": True, "status": "active", "length_queue": 0}
        self.charge = {"status": "complete", "value": 0.7, "unit": "resource_units", "qpu_charge_time_seconds": 42}
        self.jobs = {}
        self.batches = {}
        self.requests = []
        self.new_status = "Completed"
        self.page_size = 50
        self.usage = {}
        self.faults = {}
        """By route's name: a function of the honest handler, which gives the reply in its place."""
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    @property
    def environment(self):
        hosts = dict.fromkeys(["IAM_URL", "GLOBAL_SEARCH_URL", "GLOBAL_CATALOG_URL"], self.url)
        account = {"QISKIT_IBM_TOKEN": TOKEN, "QISKIT_IBM_URL": self.url + PREFIX, "QISKIT_IBM_INSTANCE": CRN}
        # For its usage data the client would inspect the stack in each request, which takes ten times as long.
        return hosts | account | {"NO_PROXY": "*", "USAGE_DATA_OPT_OUT": "True"}

    @property
    def posts(self):
        return self.requests.count("post_job")

    @property
    def job(self):
        (only,) = self.jobs.values()
        return only

    def answer(self, method, url, body, crn):
        parts = urlsplit(url)
        for pattern, name in _ROUTES.items():
            if match := re.fullmatch(pattern, f"{method} {parts.path.removeprefix(PREFIX)}"):
                self.requests.append(name)

                def honest(name=name, match=match):
                    owned = (self.jobs | self.batches).get(match[1]) if match.groups() else None
                    if owned and owned["crn"] != crn:
                        return 404, {}
                    return getattr(self, name)(*match.groups(), query=parse_qs(parts.query), body=body, crn=crn)

                return self.faults[name](honest) if name in self.faults else honest()
        return 404, {}

    def token(self, **_):
        now = int(time.time())
        return 200, {"access_token": jwt.encode({"iat": now, "exp": now + 3600}, "k" * 32)}

    def search(self, **_):
        about = {"tags": [], "service_plan_unique_id": "plan", "doc": {"extensions": {"a": 1}}}
        return 200, {"items": [{"crn": crn, "name": name, **about} for crn, name in self.instances.items()]}

    def plan(self, **_):
        return 200, {"overview_ui": {"en": {"display_name": "premium"}}, "metadata": {"pricing": {"type": "paid"}}}

    def backends(self, query, crn, **_):
        devices = [{"name": name} for name in self.chips]
        if "include_mocks" in query and crn in self.with_dry_runs:
            devices += [{"name": name.replace("ibm_", "mock_"), "class": "mock"} for name in self.chips]
        return 200, {"devices": devices}

    def chip_named(self, name):
        return [document | {"backend_name": name} for document in self.chips[name.replace("mock_", "ibm_")]]

    def configuration(self, name, **_):
        return 200, self.chip_named(name)[0]

    def properties(self, name, query, **_):
        if "calibration_id" in query:
            return 200, self.custom_properties[query["calibration_id"][0]]
        if "updated_before" in query:
            assert query["updated_before"][0].startswith(RAN_AT[:19])
            return 200, self.properties_at_run or self.chip_named(name)[1]
        return 200, self.chip_named(name)[1]

    def backend_status(self, name, **_):
        return 200, self.status

    def instance_usage(self, **_):
        return 200, self.usage

    def post_job(self, body, crn, **_):
        posted = json.loads(body) | {"crn": crn}
        if is_mock(posted) and crn not in self.with_dry_runs:
            return 403, {}
        job_id = f"job{len(self.jobs)}"
        created = f"2026-04-18T00:00:{len(self.jobs):02}Z"
        self.jobs[job_id] = posted | {"id": job_id, "created": created, "state": {"status": self.new_status}}
        if (limit := posted.get("cost")) and self.qpu_seconds(job_id) > limit:
            self.jobs[job_id]["state"] = {"status": "Cancelled - Ran too long", "reason_code": 1305}
        if self.reply_bytes(job_id) > self.reply_limit:
            self.jobs[job_id]["state"] = {"status": "Failed", "reason": "The result is too large."}
        return 200, {"id": job_id, "backend": posted["backend"]}

    def reply_bytes(self, job_id):
        """Noise does not compress, so a tensor takes its packed bits or its complex doubles, in base64."""
        program = self.program(job_id)
        readings = program.shots * sum(circuit.num_clbits for circuit in program.circuits.to_python())
        return 4 / 3 * (readings * 16 if program.meas_level == "kerneled" else readings / 8)

    def qpu_seconds(self, job_id):
        program, (configuration, properties) = self.program(job_id), self.chip_named(self.jobs[job_id]["backend"])
        rep_delay = self.jobs[job_id]["params"]["options"].get("rep_delay") or configuration["default_rep_delay"] * 1e-6
        shots = [chip.seconds_a_shot(circuit, properties, rep_delay) for circuit in program.circuits.to_python()]
        return 2 + program.shots * sum(shots)

    def get_job(self, job_id, query=None, **_):
        if job_id not in self.jobs:
            return 404, {}
        hidden = () if query is not None and "exclude_params" not in query else ("params",)
        shown = {key: value for key, value in self.jobs[job_id].items() if key not in hidden}
        return 200, shown | {"program": {"id": "executor"}}

    def list_jobs(self, query, crn, **_):
        own = [
            job for job in self.jobs.values() if job["crn"] == crn and ("include_mocks" in query or not is_mock(job))
        ]
        tagged = [self.get_job(job["id"])[1] for job in own if set(query["tags"]) <= set(job["tags"])]
        start = int(query.get("offset", [0])[0])
        return 200, {"jobs": tagged[::-1][start : start + self.page_size], "count": len(tagged)}

    def program(self, job_id):
        return ParamsModel.model_validate(self.jobs[job_id]["params"]).quantum_program

    def results(self, job_id, shots=None, **_):
        program, backend = self.program(job_id), self.jobs[job_id]["backend"]
        custom = self.custom_properties.get(self.jobs[job_id].get("calibration_id"))
        properties = custom or self.properties_at_run or self.chip_named(backend)[1]
        data = []
        for index, circuit in enumerate(program.circuits.to_python()):
            seed = 1000 * list(self.jobs).index(job_id) + index
            bits = chip.sample(circuit, properties, shots or program.shots, seed)
            if is_mock(self.jobs[job_id]):
                bits = np.random.default_rng(seed).random(bits.shape) < 0.5
            columns = {reg.name: [circuit.find_bit(bit).index for bit in reg] for reg in circuit.cregs}
            tensors = {name: CompressedTensorModel.from_numpy(bits[:, where]) for name, where in columns.items()}
            if program.meas_level == "kerneled":
                clouds = 3e5j * np.where(bits, 1, -1) + np.random.default_rng(seed).normal(0, 4e4, (*bits.shape, 2)) @ [
                    1,
                    1j,
                ]
                tensors = {
                    f"{name}_iq": CompressedTensorModel.from_numpy(clouds[:, where]) for name, where in columns.items()
                }
            data.append({"results": tensors, "metadata": {}})
        echoed = {"passthrough_data": program.passthrough_data, "semantic_role": program.semantic_role}
        metadata = {"chunk_timing": list(self.chunks(job_id, len(data)))}
        return 200, QuantumProgramResultModel(data=data, metadata=metadata, **echoed).model_dump_json()

    def chunks(self, job_id, circuit_count):
        """Other users' work may come between a job's chunks. Each job here begins a day after the one before."""
        start = datetime.fromisoformat(RAN_AT) + timedelta(days=list(self.jobs).index(job_id))
        indices, size = range(circuit_count), self.circuits_a_chunk or circuit_count
        for first in indices[::size]:
            whole = {"size": 1, "permutation": [], "element_range": (0, 1, 1)}
            parts = [{"idx_item": index, **whole} for index in indices[first : first + size]]
            stop = start + timedelta(seconds=2 + len(parts))
            yield {"start": start, "stop": stop, "parts": parts}
            start = stop + self.between_chunks

    def metrics(self, job_id, **_):
        usage = self.charge
        if is_mock(self.jobs[job_id]):
            seconds = self.qpu_seconds(job_id)
            usage = usage | {"value": seconds / 60, "qpu_charge_time_seconds": seconds}
        return 200, {"timestamps": {"running": RAN_AT}, "usage": usage}

    def cancel(self, job_id, **_):
        if self.jobs[job_id]["state"]["status"] not in ("Queued", "Running"):
            return 409, {}
        self.jobs[job_id]["state"] = {"status": "Cancelled"}
        return 200, {}

    def post_batch(self, body, crn, **_):
        batch_id = f"batch{len(self.batches)}"
        self.batches[batch_id] = json.loads(body) | {
            "id": batch_id,
            "crn": crn,
            "state": "open",
            "accepting_jobs": True,
        }
        return 200, self.batches[batch_id]

    def batch(self, batch_id, body, **_):
        self.batches[batch_id] |= json.loads(body or "{}")
        return 200, self.batches[batch_id]


_ROUTES = {
    "POST /identity/token": "token",
    "POST /v3/resources/search": "search",
    "GET /plan": "plan",
    "GET /backends": "backends",
    r"GET /backends/(\w+)/configuration": "configuration",
    r"GET /backends/(\w+)/properties": "properties",
    r"GET /backends/(\w+)/status": "backend_status",
    "GET /instances/usage": "instance_usage",
    "POST /jobs": "post_job",
    "GET /jobs": "list_jobs",
    r"GET /jobs/(\w+)": "get_job",
    r"GET /jobs/(\w+)/results": "results",
    r"GET /jobs/(\w+)/metrics": "metrics",
    r"POST /jobs/(\w+)/cancel": "cancel",
    "POST /sessions": "post_batch",
    r"(?:GET|PATCH) /sessions/(\w+)": "batch",
}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = self.server.stand_in.answer(self.command, self.path, body, self.headers.get("Service-CRN"))
        if answer is DROP:
            return
        status, reply = answer
        content = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def do_POST(self):
        self.do_GET()

    def do_PATCH(self):
        self.do_GET()

    def log_message(self, *_):
        pass
