"""Finds the examples in the manual's pages."""

import re

BLOCK = re.compile(r"(?:`(\S+)`:\s+)?```(python|sh|stim)\n(.*?)```", re.DOTALL)
ONLINE = re.compile(r"--backend ibm_|\"ibm_|--job-id|--scheduler|hwqec (status|fetch)")
