"""Bytes to text: UTF-8, UTF-16 and UTF-32, Shift-JIS and EUC-JP, or a declared encoding."""

import codecs
import re

from reprocess.core.errors import InputError
from reprocess.formats.options import ReadOptions, how_to_set

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_JAPANESE = ("cp932", "euc_jp")
_NEIGHBOURS = ("gb2312", "euc_kr")
# The kanji of a ledger's words, and those most used in the names of places.
_FAMILIAR = set(
    "地震番号観測点所官署名称相位波時刻分秒年月日付発現着読取走重誤差振幅周期計器緯経度標高深規模補正"
    "速上面厚初微動継続間最昭和平成令明治有無感備考欠不開始終了験原簿源回数記録旧新系世界本準架空火"
    "山川田野島崎沢谷浜浦岡井村町市郡県府都道区東西南北中下大小内外前後奥口尾根岳峰峠坂森林木松竹梅"
    "杉桜藤柳石岩金銀水湯泉池沼湖海津江河瀬橋宮神寺社城代長戸門屋倉館室家里郷国州台丘久保伊豆箱熱網"
    "鎌富士静浅草阿蘇霧鹿児熊福広鳥京阪奈良歌三四五六七八九十一二百千万白黒赤青秋春仙形岐阜愛知滋賀"
    "兵庫徳香佐縄札幌函釧路帯旭稚盛酒茨栃群馬埼玉葉横須潟甲諏訪飯豊古牧駒温強羅涌芦元湊港岬沖湾磯船"
    "生出入立安吉多加美羽波見子手関塚畑園越延枝永清真科信更埴皆象滝若穂坊勝氷取土居柏鶴亀牛竜鬼日向"
    "宇那丹後但紀伯雲隠予肥筑薩摩足利尻別気象庁学究研院校公"
)
_SAMPLE_BYTES = 1000
# Kana, full-width forms, and the marks of a ledger. The common kanji are tested apart.
_EVERYDAY = re.compile(r"[\u3000-\u30ff\uff01-\uff5e°′″±×−―‐…○△①-⑳㍻-㍾]")
# A Western letter with an accent, misread: one odd character inside a Latin word.
_IN_LATIN_WORD = re.compile(r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]{2}")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def unmarked(data: bytes) -> bytes:
    """Unicode with a byte-order mark, or in UTF-16, as plain UTF-8; anything else as it is."""
    encoding = marked_encoding(data)
    if encoding:
        data = data[3:] if encoding == "utf-8-sig" else data.decode(encoding, "replace").encode()
    # Columns that were copied from a web page are kept apart by no-break spaces.
    return data.replace("\N{NO-BREAK SPACE}".encode(), b" ")


def decode(data: bytes, name: str, options: ReadOptions) -> str:
    """The text of a file, or an `InputError` where its encoding is in doubt."""
    return decode_as_found(data, name, options)[0]


def decode_as_found(data: bytes, name: str, options: ReadOptions) -> tuple[str, str]:
    """The text of a file, and the encoding that it turned out to have."""
    stated = marked_encoding(data) or options.encoding
    if stated and codecs.lookup(stated).name == "shift_jis":
        stated = "cp932"  # what Windows writes under that name
    try:
        encoding = stated or ("iso2022_jp" if b"\x1b$B" in data else "utf-8")
        return data.decode(encoding), encoding
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if not stated and (guess := _japanese(data)):
        return data.decode(guess), guess
    doubt = f"not valid {stated}" if stated else "not UTF-8, nor clearly Shift-JIS or EUC-JP"
    advice = how_to_set("encoding", "cp932", "cp1252")
    raise InputError(f"the text is {doubt}; save it as UTF-8, or {advice}", name, line)


def _japanese(data: bytes) -> str | None:
    """The one encoding in which it reads as Japanese, if there is just one."""
    scores = {}
    for encoding in _JAPANESE:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        scores[encoding] = _plausibility(text)
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    if not ranked or scores[ranked[0]] < 0.5 or _may_be_foreign(data, data.decode(ranked[0])):
        return None
    return ranked[0] if all(scores[ranked[0]] > scores[other] for other in ranked[1:]) else None


def _may_be_foreign(data: bytes, as_japanese: str) -> bool:
    """Whether it is also valid Chinese or Korean, and has nothing to show that it is Japanese.

    Those two, misread, give kanji at random, of which about one in six is a familiar one.
    """
    letters = set(re.findall("[\u4e00-\u9fff\uff66-\uff9f]", as_japanese))
    if not letters or re.search("[ぁ-んァ-ヶ]", as_japanese):
        return False
    if len(letters & _FAMILIAR) > len(letters) / 2:
        return False
    return any("\ufffd" not in data.decode(name, "replace") for name in _NEIGHBOURS)


def _plausibility(text: str) -> float:
    """The share of its non-ASCII characters that a Japanese ledger would commonly have."""
    runs = re.findall(r"[^\x00-\x7f]+", text)[:_SAMPLE_BYTES]
    if all(len(run) == 1 for run in runs) and _IN_LATIN_WORD.search(text):
        return 0.0
    return sum(map(_commonness, runs)) / max(1, sum(map(len, runs)))


def _commonness(run: str) -> float:
    if re.fullmatch(r"[\uff65-\uff9f]{2,}", run):  # a word in half-width kana
        return 0.6 * len(run)
    first_level = (b"\xb0" <= letter.encode("euc_jp", "ignore") < b"\xd0" for letter in run)
    return len(_EVERYDAY.findall(run)) + sum(first_level)
