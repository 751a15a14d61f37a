"""An example plug-in. Its figures are made up."""

from registry import Exponential, ExportFormat, Factor, Findings, InputError, PredictedRate, UnsupportedError


class Relay:
    description = "Relays, from field returns"

    def predict(self, inputs, conditions):
        if "cycles_per_day" not in inputs:
            raise InputError("'cycles_per_day' is missing. Give how often the relay switches.")
        wear = 1 + float(inputs["cycles_per_day"]) / 100
        heat = 2.0 if (conditions.temperature or 25) > 60 else 1.0
        factors = (Factor("wear", wear, "1 + cycles per day / 100"), Factor("heat", heat, "2 above 60 C"))
        return PredictedRate(40e-9 * wear * heat, equation="40 FIT x wear x heat", factors=factors)


def _lives(graph):
    return {name: data["life"] for name, data in graph.nodes(data=True) if data["kind"] == "block"}


def all_in_series(graph, request):
    """The MTTF if nothing were redundant."""
    lives = _lives(graph).values()
    if not lives or not all(isinstance(life, Exponential) for life in lives):
        raise UnsupportedError("all-in-series needs blocks with constant rates. Use another method.")
    mttf = 1 / sum(life.rate_per_h for life in lives)
    return Findings(method="all-in-series", values={"mttf_h": mttf}, notes=["Redundancy is ignored."])


RELAY = Relay()
BLOCK_LIST = ExportFormat(suffixes=(".txt",), render=lambda graph: "\n".join(_lives(graph)))
