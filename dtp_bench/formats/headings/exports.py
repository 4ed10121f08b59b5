"""The columns of an export that describe an order, and not its retailer, date or quantity."""

import re

from dtp_bench.formats.headings.matching import key

_NUMBERED = "(?:id|no|nr|num|number|ref|reference|code|name|description)?"
ORDER = re.compile(
    rf"(?:(?:sales|purchase)?order|invoice|po|so|document|doc|deliverynote|transaction|(?:order)?line){_NUMBERED}"
    "|주문번호"
)
PRODUCT = re.compile(rf"(?:product|sku|item|article|material|ean|upc|gtin){_NUMBERED}|품목|상품|제품")
UNIT = re.compile("unit|uom|unitofmeasure|단위")
_MONEY = re.compile("(?:unit|net|line)?(?:price|value|revenue)|currency")


def is_of_an_order(heading: str) -> bool:
    return any(pattern.fullmatch(key(heading)) for pattern in (ORDER, PRODUCT, UNIT, _MONEY))
