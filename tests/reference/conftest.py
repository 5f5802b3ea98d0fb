from tests.studies.conftest import gtep

__all__ = ["gtep"]
