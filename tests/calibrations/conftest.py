from tests.reports.figures import figures

__all__ = ["figures"]
