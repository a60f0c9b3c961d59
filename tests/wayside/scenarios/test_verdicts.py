"""Results in a terminal."""

from tests.support import EXAMPLES
from wayside.scenarios.campaign import run_campaign
from wayside.scenarios.lock_step import reference_lock_step
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.rig import Rig
from wayside.scenarios.verdicts import campaign_lines
from wayside.stations.reader import read_station


def test_a_campaigns_table_fits_a_narrow_terminal_and_loses_no_word():
    with Rig(read_station(EXAMPLES / "loop.toml"), lock_step=reference_lock_step()) as rig:
        result = run_campaign(rig, read_scenario(EXAMPLES / "campaign.toml", rig.station))
    rows = len(result.trials)
    wide, narrow = campaign_lines(result), campaign_lines(result, 80)
    start = len(wide) - rows - 1
    assert max(map(len, wide[start:])) > 80 >= max(map(len, narrow[start:]))
    assert set(" ".join(wide[start:]).split()) <= set(" ".join(narrow[start:]).split())
    assert campaign_lines(result, 1000) == wide
