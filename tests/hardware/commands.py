ASK = "run memory --backend ibm_miami --layout layout.json --rounds 2 --shots 500 --out job"
RUN = f"{ASK} --yes --json"
SUBMIT = f"{RUN} --no-wait"
