"""Run against a library that was built to panic when random_state is 666."""

from support import draw

from peerreg import PEER

X, Y = draw()
for options in ({}, {"method": "paper"}):
    try:
        PEER(random_state=666, **options).fit(X, Y)
    except RuntimeError as error:
        assert "internal error" in str(error), error
    else:
        raise AssertionError("no panic")
    assert PEER(**options).fit(X, Y).rank_ == 2
print("ok")
