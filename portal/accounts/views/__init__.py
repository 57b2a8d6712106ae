from portal.kit.addresses import company_url

__all__ = ["company_url"]
