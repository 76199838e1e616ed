"""What is proved of a plan's aim: by the search that drew it, and by the certificate that it left.

The two bounds may differ, so the page of a solve and the page of a check each say which it gives.
"""

from redistrict import Outcome, Result, Verdict
from redistrict._base.phrases import GROUPS
from redistrict._base.words import gap_percent
from redistrict._model.levels import each_level
from redistrict.report._quoting import fewest_moves, said
from redistrict.report._source import PageSource
from redistrict.report._subjects import PageAnswer

_PROVED = " It is proved that no plan under the rules above"
_BY_SEARCH = (
    " That is the search's own proof. A later check has only the certificate saved with the plan"
)


def certified(page: PageSource, answer: PageAnswer, verdict: Verdict) -> list[str]:
    """What the certificate of a checked plan proves, if it has one."""
    if not verdict.bound_statement:
        return []
    statement = said(page, verdict.bound_statement, answer)
    if statement is None:
        return ["The certificate proves a bound on the aim, which the command prints."]
    more = " The search that drew the plan may have proved more than its certificate can show."
    return [f"{statement}{_rounding(page)}{more}"]


def proved(page: PageSource, answer: PageAnswer, result: Result) -> str:
    """The sentences on a result's bound, each after a space. Empty if none may be given."""
    objective = result.options.objective
    assert objective
    of_moves = objective.figure == "students_moved"
    if result.outcome is Outcome.OPTIMAL:
        claim = f"{_PROVED} does better at that."
    elif result.gap is None or not answer.plans:
        return ""
    elif of_moves:  # The gap would give the bound back, which is a count.
        if not (fewest := fewest_moves(page, result.bound or 0)).number:
            return ""
        claim = f"{_PROVED} moves fewer than {fewest.counted('student')}.{_rounding(page)}"
    elif page.withholds(GROUPS):
        return ""
    elif objective.maximizes:  # A gap is a share of the larger figure.
        gap = gap_percent(result.gap, 1)
        claim = f" This plan is proved to be within {gap} of the best that the rules above allow."
    else:
        claim = f"{_PROVED} saves more than {gap_percent(result.gap, 1)} on this one."
    return claim + _certificate(page, result, of_moves=of_moves)


def _rounding(page: PageSource) -> str:
    rounds = any(level.gate.hides(GROUPS) for level in page.levels)
    return " The bound is rounded down, to protect small counts." if rounds else ""


def _certificate(page: PageSource, result: Result, *, of_moves: bool) -> str:
    """Why a check of the same plan may print a weaker bound."""
    proofs = [it.bound_proof for it in each_level(result.certificate)] if result.certificate else []
    if not any(proofs):
        return " That is the search's own proof, which no certificate covers."
    if of_moves and len(proofs) == 1 and (proof := proofs[0]) and not page.withholds(GROUPS):
        bound = max(proof.bound or 0, (proof.zones and proof.zones.bound) or 0)
        weaker, own = (fewest_moves(page, each) for each in (bound, result.bound or 0))
        if weaker == own:
            return ""
        if weaker.known:
            return f"{_BY_SEARCH}, whose bound is {weaker}."
    return f"{_BY_SEARCH}, which may prove less."
