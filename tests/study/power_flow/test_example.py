from pathlib import Path

import pandas as pd

from simulators.rts_study import write_study
from tests.fleets import shared


def test_the_worked_example_prints_what_the_page_shows(run, page, capsys):
    prepare, *replays = page["Example"].replace("\\\n", "").splitlines()
    assert prepare == "python -m simulators.rts_study rts-gmlc study"
    write_study(shared("data/grid"), Path("study"))
    for command in replays:
        assert run(command.removeprefix("rtrating"))[0] == 0

    exec(page["Overloads"], {})

    assert capsys.readouterr().out == page["Output"]
    wind = pd.read_csv("study/weather.csv").wind_speed
    assert ((wind == 0).sum(), len(wind)) == (62, 336)
