from registries.sheets import in_russian
from settlement.rules.trace import Mark
from settlement.runs.models import Run

MARKS_IN_RUSSIAN = {Mark.STATED: "по тексту", Mark.IMPLIED: "следует из текста", Mark.ASSUMED: "допущение"}
MARKS_NOTE = (
    "Формулы регламента восстановлены по его тексту. «По тексту» — правило прямо изложено в регламенте; "
    "«следует из текста» — формула утрачена, но текст допускает одно прочтение; "
    "«допущение» — наша реконструкция, которая может отличаться от регламента."
)


def run_captions(run: Run, recipient: str, name: str) -> list[str]:
    """The lines under the title of a run's document."""
    captions = [f"Получатель: {name} ({recipient})", f"за расчетный период {in_russian(run.period)}"]
    return [*captions, f"Версия {run.version}. Причина: {run.reason}"] if run.version > 1 else captions
