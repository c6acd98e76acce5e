import pytest

from solver_decks.elements import ELEMENTS


@pytest.fixture(params=ELEMENTS, ids=lambda element: element.deck_name)
def element(request):
    return request.param
