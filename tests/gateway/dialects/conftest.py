import pytest

from tests.support.quickfix_client import validate_as_stock


@pytest.fixture(params=["fix42", "fix44"])
def dialect(request):
    return request.param


@pytest.fixture
def log_on_as_stock(wire):
    """Gives clients that read nothing which QuickFIX's stock dictionary of their version would reject."""

    def log_on(comp_id, dialect):
        client = wire.log_on(comp_id, dialect=dialect)
        read = client.read

        def read_and_validate():
            messages = read()
            for message in messages:
                validate_as_stock(message)
            return messages

        client.read = read_and_validate
        return client

    return log_on
