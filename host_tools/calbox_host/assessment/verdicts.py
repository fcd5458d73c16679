"""Statements of conformity, by the decision rule that the job names."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from calbox.errors import JobError
from calbox_host.assessment import rounding
from calbox_host.assessment.model import Conformity, Figure, Outcome, Verdict, Words
from calbox_host.jobs.model import Rule, VerdictRequest

_CUSTOMER = Words("委托方要求", "customer")

_RULES = {
    "simple": Words(
        "判定规则：简单接受（ILAC G8:09/2019）。结果的绝对值不大于限值即为合格，不计测量不确定度。",
        "Decision rule: simple acceptance (ILAC G8:09/2019). A result passes if its magnitude is "
        "within the limit; the uncertainty is not taken into account.",
    ),
    "guard-band": Words(
        "判定规则：保护带 w = U 的二元判定（ILAC G8:09/2019）。"
        "结果的绝对值不大于限值减 U 即为合格，否则为不合格。",
        "Decision rule: binary, with a guard band w = U (ILAC G8:09/2019). A result passes if its "
        "magnitude is within the limit less U, and fails otherwise.",
    ),
    "jjf1094": Words(
        "判定规则：JJF 1094—2002。U 不大于限值的 1/3 时不计不确定度；否则，结果的绝对值不大于"
        "限值减 U 为合格，不小于限值加 U 为不合格，其间为待定。",
        "Decision rule: JJF 1094—2002. U is ignored if it is at most a third of the limit. "
        "Otherwise a result passes up to the limit less U, fails from the limit plus U, and is "
        "undetermined between.",
    ),
}
_UNROUNDED = Words("判定使用未修约的数值。", " Values are compared before rounding.")
_DIRECT = Words(
    "未给出 U 的项目直接与限值比较。", " An item without a U is compared directly with its limit."
)


def decide(rule: Rule, value: Decimal, limit: Decimal, expanded: Decimal) -> Outcome:
    """Whether `value`, with its expanded uncertainty, conforms to ±`limit`."""
    size = abs(value)
    if rule == "simple" or (rule == "jjf1094" and 3 * expanded <= limit):
        return "pass" if size <= limit else "fail"
    if size <= limit - expanded:
        return "pass"
    return "fail" if rule == "guard-band" or size >= limit + expanded else "undetermined"


def judge(
    request: VerdictRequest,
    figures: Sequence[Figure],
    *,
    symmetric: Collection[str],
    one_sided: Collection[str],
    class_limits: Mapping[str, Decimal] | None = None,
    class_name: Words = _CUSTOMER,
) -> Conformity:
    """Judge each figure that has a limit. The customer's limit replaces a class's.

    `symmetric` and `one_sided` are the keys that may have one. A limit on something that was
    not measured leaves the whole undetermined at best.
    """
    known = [figure for figure in figures if figure.key in {*symmetric, *one_sided}]
    keys = [figure.key for figure in known]
    for key in request.limits:
        if key not in keys:
            choices = ", ".join(keys)
            raise JobError(f"verdict.limits has {key!r}, but this calibration gives: {choices}")
    limits = {**(class_limits or {}), **request.limits}
    verdicts = [
        Verdict(
            figure=figure,
            limit=limits[figure.key],
            symmetric=figure.key in symmetric,
            source=_CUSTOMER if figure.key in request.limits else class_name,
            outcome=_outcome(request.rule, figure, limits[figure.key]),
        )
        for figure in known
        if figure.key in limits
    ]
    outcomes = {verdict.outcome for verdict in verdicts}
    overall = "fail" if "fail" in outcomes else "pass" if outcomes == {"pass"} else "undetermined"
    sentences = [_RULES[request.rule], _UNROUNDED]
    if request.rule != "simple" and any(verdict.figure.budget is None for verdict in verdicts):
        sentences.append(_DIRECT)
    explanation = Words(*("".join(parts) for parts in zip(*sentences, strict=True)))
    return Conformity(request.rule, explanation, tuple(verdicts), overall)


def _outcome(rule: Rule, figure: Figure, limit: Decimal) -> Outcome:
    if figure.value is None:
        return "undetermined"
    expanded = rounding.exact(figure.budget.expanded if figure.budget else 0)
    return decide(rule, figure.value, limit, expanded)
