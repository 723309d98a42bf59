"""A site in Python, beside two that run the command."""

import socket
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from dcs_learn import Classifier, Site

pd = pytest.importorskip("pandas")

SITES = ["clinic-a", "clinic-c", "clinic-d"]
JOB = """version = 2
graph = "ring"

[problem]
label = "outcome"
inference = true

[columns]
age = "number"
smoker = ["never", "former", "current"]
cholesterol = "number"
outcome = ["healthy", "sick"]
"""


@pytest.fixture
def job(dcs):
    text = JOB
    with socket.socket() as a, socket.socket() as b, socket.socket() as c:
        for site, place in zip(SITES, [a, b, c], strict=True):
            dcs(f"keygen {site}")
            place.bind(("127.0.0.1", 0))
            address = f"127.0.0.1:{place.getsockname()[1]}"
            text += (
                f'\n[[site]]\nname = "{site}"\naddress = "{address}"\ncertificate = "{site}.crt"\n'
            )
    Path("job.toml").write_text(text)
    return "job.toml"


@pytest.fixture
def frame():
    own = pd.read_csv("samples/clinic-a.csv").rename(columns={"age": "Alter"})
    return own.replace({"smoker": {"former": "ex"}})


def test_a_masked_job_gives_all_three_the_model_of_the_pooled_rows(dcs, job, frame, caplog):
    line = (
        "agent job.toml --site {0} --key {0}.key samples/{0}.csv --model {0}.json --peer-timeout 60"
    )
    others = [dcs.start(line.format(site)) for site in SITES[1:]]
    spelling = {"rename": {"Alter": "age"}, "recode": {"smoker": {"ex": "former"}}}
    site = Site(job, "clinic-a", "clinic-a.key", model="clinic-a.json", peer_timeout=60, **spelling)
    try:
        assert "mask" in site.preview(frame)
        with caplog.at_level("INFO", "dcs_learn"):
            model = site.fit(frame)
        assert [other.wait(60) for other in others] == [0, 0]
    finally:
        for other in others:
            other.kill()
            print(*other.communicate())

    assert isinstance(model, Classifier) and "clinic-d" in caplog.text
    assert len({Path(f"{site}.json").read_text() for site in SITES}) == 1
    files = " ".join(f"samples/{site}.csv" for site in SITES)
    pooled = dcs.solve(f"{files} --label outcome --columns age,smoker,cholesterol --inference")
    assert_allclose(model.objective_, pooled["objective"], rtol=1e-9)
    expected = {row["name"]: row["std_error"] for row in pooled["coefficients"]}
    assert_allclose(model.summary().loc["age", "std_error"], expected["age"], rtol=1e-6)
    assert set(model.predict(pd.read_csv("samples/new-patients.csv"))) <= {"healthy", "sick"}


def test_a_value_that_is_not_declared_stops_the_site(job, frame):
    site = Site(job, "clinic-a", "clinic-a.key", rename={"Alter": "age"}, peer_timeout=1)
    with pytest.raises(ValueError, match=r'(?s)^data, line \d+, column "smoker".*"ex"'):
        site.fit(frame)
    with pytest.raises(ValueError, match="^model would overwrite clinic-a.key"):
        Site(job, "clinic-a", "clinic-a.key", model="clinic-a.key").fit(frame)
