"""Words for the ways in which a calibration falls short of its specification.

The procedure finds the shortfalls, and gives each a code, what it found and what is required.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from calbox.fixed import Fixed
from calbox_host.assessment import rounding
from calbox_host.assessment.evidence import Evidence
from calbox_host.assessment.model import Words

# Shortfalls that read "<subject>: <found>; the specification asks for <required>".
_SUBJECTS = {
    "temperature": Words("温度", "Temperature"),
    "temperature_change": Words("温度变化", "Change of temperature"),
    "humidity": Words("相对湿度", "Relative humidity"),
    "soak": Words("平衡温度时间", "Soak time"),
    "warm_up": Words("通电预热时间", "Warm-up time"),
    "points": Words("校准点数", "Number of points"),
    "cycles": Words("测量循环数", "Number of cycles"),
    "repeats": Words("重复测量次数", "Number of repeated readings"),
    "table_division": Words("转台分度值", "Division of the rotary table"),
    "head_division": Words("分度头分度值", "Division of the dividing head"),
    "autocollimator_division": Words("自准直仪分度值", "Division of the autocollimator"),
    "polygon_class": Words("多面棱体等别", "Grade of the polygon"),
    "polygon_faces": Words("多面棱体面数", "Number of the polygon's faces"),
    "subdivision_steps": Words("细分误差校准点数", "Steps across a subdivision period"),
    "zero_returns": Words("回零次数", "Number of returns to zero"),
}
_SENTENCES = {
    "one_direction": Words(
        "未按正、反两个方向完整测量。", "The points were not all measured in both directions."
    ),
    "means_only": Words(
        "数据只有各点的平均值：无法给出基本误差、回程误差和重复性，不确定度中也不含后两项。",
        "The data hold only each point's mean: they give no basic error, hysteresis or "
        "repeatability, and the uncertainty lacks the last two.",
    ),
    "direction_means_only": Words(
        "数据只有正、反行程的平均值：无法给出基本误差和重复性，不确定度中也不含重复性。",
        "The data hold only each direction's mean: they give no basic error or repeatability, "
        "and the uncertainty lacks the latter.",
    ),
    "span": Words(
        "校准范围的跨度为 {found}，任务规定的为 {required}；满量程输出按前者计。",
        "The points span {found}, and the job's range {required}; full scale refers to the points.",
    ),
    "no_subdivision": Words(
        "未校准细分误差，分度误差中不含此项。",
        "The subdivision error was not measured, so the division error does not include it.",
    ),
    "repeatability_factor": Words(
        "重复性的极差系数取 {found}；式（9）的 {required} 仅适用于三个循环。",
        "Repeatability uses the range factor {found}; formula (9)'s {required} is for 3 cycles.",
    ),
    "prime_faces": Words(
        "多面棱体为 {found} 面；规范对此级别要求质数面。",
        "The polygon has {found} faces; for this grade the specification asks for a prime number.",
    ),
    "permutation": Words(
        "未采用规范对 1 级、2 级编码器要求的排列互比法。",
        "Permutation intercomparison, which grades 1 and 2 call for, was not used.",
    ),
    "coverage": Words(
        "校准点未均布于整周：最大间隔 {found}，应为 {required}。",
        "The points are not spread round the circle: a gap is {found}, against {required}.",
    ),
    "closure": Words(
        "首尾重合差为 {found}，不满足任务规定的 {required}。",
        "The closure is {found}, which does not meet the job's limit, {required}.",
    ),
    "no_closure": Words("未测首尾重合差。", "The closure was not measured."),
    "no_repeatability": Words("未测测角重复性。", "Repeatability was not measured."),
    "whole_angles": Words(
        "校准点均为整度数；规范要求至少一个非整数角度。",
        "Every angle is a whole degree; the specification asks for one that is not.",
    ),
    "omitted": Words("未校准项目：{found}。", "Not calibrated: {found}."),
}
# The conditions that a job or record may lack, and the code that each would be checked under.
_CHECKED_AS = {
    "temperature_change_c_per_h": "temperature_change",
    "soak_h": "soak",
    "warm_up_min": "warm_up",
    "table_division_arcsec": "table_division",
    "head_division_arcsec": "head_division",
    "autocollimator_division_arcsec": "autocollimator_division",
    "polygon_class": "polygon_class",
}


def worded(
    evidence: Evidence,
    further: Mapping[str, Decimal | int | None] | None = None,
    labels: Mapping[str, Words] | None = None,
) -> Iterator[Words]:
    """The procedure's shortfalls, then the conditions that nobody recorded.

    `further` holds a specification's own conditions, and `labels` names its results.
    """
    room = evidence.environment
    conditions = {
        "temperature_min_c": room.temperature_c[0],
        "temperature_max_c": room.temperature_c[1],
        "temperature_change_c_per_h": room.change_c_per_h,
        "humidity_max_pct": room.humidity_pct[1],
        "soak_h": room.soak_h,
        **(further or {}),
    }
    known = {
        key: Fixed.parse(rounding.plain(rounding.rounded(value, 3)).replace(rounding.MINUS, "-"))
        for key, value in conditions.items()
        if value is not None
    }
    for code, found, required in evidence.procedure.deviations(evidence.results, known):
        yield words(code, (labels or {}).get(found, found), required)
    if lacking := [_SUBJECTS[_CHECKED_AS[key]] for key in conditions if key not in known]:
        zh = "、".join(subject.zh for subject in lacking)
        en = "; ".join(subject.en.lower() for subject in lacking)
        yield Words(
            f"以下各项未记录，未能确认符合规范：{zh}。",
            f"Not recorded, and so not shown to meet the specification: {en}.",
        )


def words(code: str, found: str | Words, required: str) -> Words:
    found = found if isinstance(found, Words) else Words.verbatim(found)
    if code in _SENTENCES:
        pairs = zip(_SENTENCES[code], found, strict=True)
        return Words(*(text.format(found=value, required=required) for text, value in pairs))
    subject = _SUBJECTS[code]
    return Words(
        f"{subject.zh}为 {found.zh}；规范要求 {required}。",
        f"{subject.en}: {found.en}; the specification asks for {required}.",
    )
