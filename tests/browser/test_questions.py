"""Each question is answered within two clicks of Home, in Russian."""

import re

import pytest
from playwright.sync_api import expect

ROUBLES = re.compile(r"\d,\d\d\s₽")


@pytest.fixture
def home_of(page_as):
    return lambda name, width=1366: page_as(name, locale="ru-RU", width=width)


def click(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def test_what_must_i_pay_next_is_on_a_phones_first_screen(home_of):
    page = home_of("buyer", width=390)
    answer = page.locator(".answer")
    expect(answer).to_contain_text(re.compile("вы платите|Платить нечего"))
    expect(answer).to_contain_text("На счёте на")
    expect(answer).to_be_in_viewport(ratio=1)
    click(page, "Весь план")
    expect(page.locator("tbody .badge", has_text="оценка").first).to_be_visible()


def test_who_owes_me_and_why(home_of):
    page = home_of("seller")
    click(page, "Контрагенты")
    expect(page.locator(".answer")).to_contain_text("Просрочено перед вами")
    click(page, "ООО «Демо-сбыт Факел»")
    expect(page.locator(".headline").first).to_contain_text(ROUBLES)
    expect(page.get_by_text("Должник не оплатил в сессии")).to_be_visible()


def test_why_is_this_month_dearer(home_of):
    page = home_of("buyer")
    click(page, "Почему изменилась сумма")
    expect(page.locator(".answer")).to_contain_text(re.compile("Мощность обходится вам (дороже|дешевле) на"))
    click(page, "Цена")
    expect(page.get_by_role("heading", name="Строки: цена")).to_be_visible()
    page.locator(".stacks td.key a").first.click()
    expect(page.get_by_text("r2(объём × цена)")).to_be_visible()


def test_is_my_month_closed(home_of):
    page = home_of("buyer")
    click(page, "Ваш месяц")
    expect(page.locator(".headline")).to_have_text("Расчёты за месяц не завершены")
    expect(page.locator(".checklist li", has_text="Итоговый расчёт")).to_contain_text("опубликована")


def test_where_is_a_company(home_of):
    page = home_of("seller")
    page.get_by_label("Найти на портале").fill("факел")
    page.keyboard.press("Enter")
    click(page, "ООО «Демо-сбыт Факел»")
    expect(page.get_by_role("heading", level=1)).to_have_text("ООО «Демо-сбыт Факел»")


def test_a_holding_sees_each_companys_account(home_of):
    expect(home_of("holding").locator(".answer h2")).to_have_text(["АО «Демо-сбыт Кедр»", "АО «Демо-станции Тайга»"])


@pytest.mark.parametrize("name", ["council", "cfr"])
def test_is_the_market_paying_and_who_is_not(home_of, name):
    page = home_of(name)
    click(page, "Платёжная дисциплина")
    expect(page.locator(".headline")).to_have_text(re.compile(r"\d+,\d\d %"))
    click(page, "ООО «Демо-сбыт Факел»")
    expect(page.locator(".answer .loss")).to_contain_text(ROUBLES)


def test_what_stands_before_publication(home_of):
    obstacles = home_of("operator").locator("section", has_text="Что осталось до публикации")
    expect(obstacles).to_contain_text("не хватает данных")


def test_a_typed_name_offers_its_code(home_of):
    page = home_of("seller")
    click(page, "Реестры и цены")
    click(page, "Реестры по мощности")
    page.locator("input[name=buyer]").fill("факел")
    expect(page.locator("input[name=buyer] + datalist option")).to_have_attribute("value", "FAKELSBT")
