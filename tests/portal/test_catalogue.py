import re
from decimal import Decimal

from django.utils import translation

from settlement.rules.messages import say_roubles
from settlement.storage.text import translated
from tests.portal.catalogue import russian, source_files, texts_in


def test_every_text_has_its_russian():
    texts = {text for path in source_files() for text in texts_in(path)}
    assert len(texts) > 400
    assert sorted(texts - russian().keys()) == []


def test_a_translation_keeps_the_blanks_of_its_text():
    blanks = re.compile(r"%\(\w+\)[sd]")
    assert [text for text, words in russian().items() if set(blanks.findall(text)) != set(blanks.findall(words))] == []


def test_the_compiled_catalogue_is_the_written_one():
    with translation.override("ru"):
        assert [text for text, words in russian().items() if translation.gettext(text) != words] == []


def test_an_amount_in_a_message_is_grouped_and_takes_the_readers_decimal_mark():
    amount = say_roubles(Decimal("11107344.5"))
    for language, expected in (("en", "11 107 344.50"), ("ru", "11 107 344,50")):
        with translation.override(language):
            assert translated(amount) == expected.replace(" ", "\N{NO-BREAK SPACE}")
