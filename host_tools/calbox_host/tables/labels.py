"""What a heading or a row's label means, in English or Chinese.

A label counts only if every word of it is known, so a misspelt one is refused and not guessed.
"""

import re
import unicodedata
from dataclasses import dataclass, fields, replace
from functools import cache, lru_cache

from calbox_host.tables.grid import Cell

# Each unit's spellings, after case folding and NFKC.
_UNITS = {
    "mm": "mm 毫米",
    "µm": "μm um micron microns 微米",
    "nm": "nm",
    "cm": "cm 厘米",
    "m": "m 米",
    "in": "in inch inches",
    "V": "v volt volts 伏",
    "mV": "mv",
    "µV": "μv uv",
    "mA": "ma",
    "A": "a",
    "ohm": "ohm ohms ω",
    "kohm": "kohm kω",
    "Hz": "hz",
    "kHz": "khz",
    "Hz²": "hz2 hz^2",
    "digits": "digit digits",
    "counts": "count counts",
    "V/V": "v/v",
    "mV/V": "mv/v",
    "deg": "deg degree degrees ° 度",
    "arcmin": "arcmin ′ ' 分",
    "arcsec": "arcsec arcsecs arcseconds sec ′′ \" '' ” “ 秒 角秒",
    "dms": "dms °′′′ °'\" 度分秒",
}
_SPELLINGS = {spelling: unit for unit, names in _UNITS.items() for spelling in names.split()}
_ANY_UNIT = "|".join(map(re.escape, sorted(_SPELLINGS, key=len, reverse=True)))
_UNIT = re.compile(
    rf"[(\[]\s*({_ANY_UNIT})\s*[)\]]|(?:^|/\s*|\sin\s+|[_\s,]|(?<=[\u4e00-\u9fff]))({_ANY_UNIT})$"
)
_NUMERALS = {
    word: index + 1
    for words in ("一 二 三 四 五 六 七 八 九 十", "first second third fourth fifth")
    for index, word in enumerate(words.split())
}

# "attribute value rank": words. Of two roles in one label, the higher rank wins.
_COMMON = {
    "kind note": (
        "note notes remark remarks comment comments operator technician date time timestamp "
        "temperature temp humidity 备注 注 说明 注释 日期 时间 温度 湿度 校准员 核验员"
    ),
    "kind derived": (
        "error errors deviation difference residual hysteresis repeatability linearity fitted "
        "max maximum min minimum std stdev sd sum total "
        "误差 偏差 差 重复性 线性度 拟合 最大 最小 合计"
    ),
    "kind index": "no nr index point points id # number 序号 点序 编号 校准点 测点 测量点 点 序",
    "kind run": "run direction dir stroke 方向 行程 项目 测回",
    "kind cycle": "cycle trial 循环 次数 次",
    "mean yes": "mean means average averages avg 平均 均值",
    "role reference 3": "reference ref standard input 标准 标准器 输入 参考",
    "role sensor 3": "sensor output 传感器 输出 被校",
    "role sensor 1": "reading readings indication value 示值 读数 显示",
    "filler": "of the st nd rd th measured measurement 值 的 量 测量 第 个 各",
}
_FORWARD = "up forward fwd rising ascending increasing 正行程 正向 正程 正转 正 进程 上行程 上行"
_REVERSE = (
    "down reverse rev return backward falling descending decreasing "
    "反行程 反向 反程 反转 反 回程 下行程 下行"
)
_WORDS = {
    "jjf1305": {
        "run up": _FORWARD,
        "run down": _REVERSE,
        "role reference 2": "displacement disp position length distance travel l x 位移 位置 长度",
        "role sensor 1": (
            "reading readings indication value y voltage current resistance frequency modulus "
            "示值 读数 电压 电流 电阻 频率 模数"
        ),
    },
    "jjf1115": {
        "run forward": _FORWARD + " 第一周",
        "run reverse": _REVERSE,
        "run repeat": "repeat 重复 重复性 第二周",
        "run closure": "closure 闭合 首尾重合 重合 首尾",
        "run subdivision": "subdivision 细分",
        "run zero": "zero 零位 回零",
        "run setup": "setup 排列",
        "role sensor 3": "encoder sensor 编码器 被校",
        "role reference 3": "reference ref standard polygon table 标准 参考 多面棱体 棱体 转台",
        "role autocollimator 3": "autocollimator 自准直仪",
        "filler": _COMMON["filler"] + " angle rotary 角度 角",
    },
    "jjf1915": {
        "run forward": _FORWARD,
        "run reverse": _REVERSE,
        "run repeat": "repeat 重复 重复性",
        "run zero_flat": "zeroflat 平面零值",
        "run zero_v": "zerov v型槽零值",
        "run parallelism": "parallelism 平行度",
        "run perpendicularity": "perpendicularity 垂直度",
        "role sensor 3": "clinometer sensor 倾角仪 倾斜仪 被校",
        "role reference 3": "reference ref standard head rotation 标准 参考 分度头 转动角",
        "role gauge 3": "gauge indicator 千分表 量块",
        "filler": _COMMON["filler"] + " angle dividing 角度 角",
    },
}


@dataclass(frozen=True)
class Label:
    role: str = ""  # whose values: reference, sensor, autocollimator or gauge
    run: str = ""  # which direction, or which run of an angle procedure
    cycle: int | None = None
    unit: str = ""
    mean: bool = False
    # What a column holds, if not values: the `run` or `cycle` of each row, an `index`, a `note`,
    # or something `derived` from the readings.
    kind: str = ""

    @property
    def aside(self) -> bool:
        """Whether it marks something other than readings."""
        return self.kind in ("note", "derived", "index")

    def merged(self, other: "Label") -> "Label | None":
        """Both together, as a heading under a heading; None if they contradict each other."""
        if other.aside or self.aside:
            return other if other.aside else self
        changes = {}
        for name in (field.name for field in fields(self)):
            mine, theirs = getattr(self, name), getattr(other, name)
            if theirs is not None and theirs != "" and theirs is not False:
                if mine not in (None, "", False, theirs) and name != "kind":
                    return None
                changes[name] = theirs
        return _settled(replace(self, **changes))


@lru_cache(maxsize=4096)
def parse(text: str, spec: str) -> Label | None:
    """The label's meaning, or None if it has a word that is not known."""
    if len(text) > 80:
        return None
    text = unicodedata.normalize("NFKC", text).casefold().strip(" :.")
    text = re.sub(r"\bzero[ _-](flat|v)\b", r"zero\1", text.replace("set-up", "setup"))
    text = text.replace("° ′ ′′", "dms").replace("↑", " up ").replace("↓", " down ")
    units = {_SPELLINGS[match[1] or match[2]] for match in _UNIT.finditer(text)}
    words, pattern = _vocabulary(spec)
    tokens = pattern.findall(_UNIT.sub(" ", text))
    meanings = [words[token] for token in tokens if token in words]
    kinds = {meaning[1] for meaning in meanings if meaning[0] == "kind"}
    for kind in ("note", "derived"):
        if kind in kinds:
            return Label(kind=kind)
    numbers = {int(t) if t.isdecimal() else _NUMERALS.get(t, -1) for t in tokens if t not in words}
    runs = {meaning[1] for meaning in meanings if meaning[0] == "run"}
    ranked = {(meaning[2], meaning[1]) for meaning in meanings if meaning[0] == "role"}
    roles = {role for rank, role in ranked if rank == max(ranked)[0]}
    if -1 in numbers or max(map(len, (units, numbers, runs, roles))) > 1:
        return None
    if re.search(r"\d[.,]\d|^[-−+]", text) or not (tokens or units):
        return None  # a number, and not a cycle's
    label = Label(
        role=next(iter(roles), ""),
        run=next(iter(runs), ""),
        cycle=next(iter(numbers), None),
        unit=next(iter(units), ""),
        mean=any(meaning[0] == "mean" for meaning in meanings),
        kind=next((kind for kind in ("cycle", "run", "index") if kind in kinds), ""),
    )
    if (
        label.kind in ("index", "run")
        and label.unit
        and label == Label(unit=label.unit, kind=label.kind)
    ):
        return Label(role="reference", unit=label.unit)  # 校准点/mm, stroke (mm)
    return _settled(label)


def joined(first: Label, second: Label, cell: Cell) -> Label:
    """The run and cycle that two labels give together. `cell` is blamed if they disagree."""
    runs = {first.run, second.run} - {""}
    cycles = {first.cycle, second.cycle} - {None}
    if len(runs) > 1 or len(cycles) > 1:
        raise cell.refusal("has labels that contradict each other")
    return Label(run=next(iter(runs), ""), cycle=next(iter(cycles), None))


def _settled(label: Label) -> Label:
    """In "cycle 2" or "forward stroke", the word for a kind of column is only a noun."""
    specific = label.role or label.run or label.cycle is not None or label.mean
    return replace(label, kind="") if specific else label


@cache
def _vocabulary(spec: str) -> tuple[dict[str, list[str]], re.Pattern[str]]:
    words = {
        word: meaning.split()
        for meaning, names in (_COMMON | _WORDS[spec]).items()
        for word in names.split()
    }
    chinese = sorted((word for word in words if not word.isascii()), key=len, reverse=True)
    return words, re.compile("|".join([*chinese, r"[a-z]+", r"\d{1,6}", r"[^\s_\-./,:()\[\]、]"]))
