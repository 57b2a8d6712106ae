from django.apps import AppConfig


class PrintoutsConfig(AppConfig):
    name = "registries.printouts"

    def ready(self) -> None:
        from registries.issuing import documents_issued
        from registries.printouts.recording import record_members

        documents_issued.connect(record_members)
