from django.apps import AppConfig


class ContractPapersConfig(AppConfig):
    name = "registries.contracts"
    label = "contract_papers"
