"""One line for each figure that has a target."""


def show(what: str, measured: str, target: str, met: bool) -> bool:
    print(f"{what:42}{measured:32}{target:16}{'met' if met else 'MISSED'}", flush=True)
    return met
