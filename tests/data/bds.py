"""A synthetic ADaM study: two parameters at three visits, and its ADSL."""

import numpy as np
import pandas as pd

N = 120


def adsl():
    k = np.arange(N)
    return pd.DataFrame(
        {
            "USUBJID": [f"S-{i:03}" for i in k],
            "TRT01P": np.where(k % 2, "Active", "Placebo"),
            "AGE": 40 + k * 7 % 41,
            "AGEU": "YEARS",
            "SEX": np.where(k % 4 < 2, "F", "M"),
            "ITTFL": np.where(k < 116, "Y", "N"),
            "EFFFL": np.where(k > 1, "Y", ""),
            "DTHFL": np.where(k % 5 == 0, "Y", ""),
        }
    )


def advs():
    """The effect on SYSBP is in women alone. Six subjects have a second, unflagged row."""
    subjects = adsl()
    responds = (subjects["TRT01P"] == "Active") & (subjects["SEX"] == "F")
    parts = []
    for code, name, unit in [("SYSBP", "Systolic BP (mmHg)", "mmHg"), ("PULSE", "Pulse", "bpm")]:
        for week in (24, 4, 12):
            change = np.round(
                3 * np.cos(np.arange(N) * week) - week * responds * (unit != "bpm"), 1
            )
            rows = subjects[["USUBJID", "AGE"]].assign(
                TRTP=subjects["TRT01P"],
                PARAMCD=code,
                PARAM=name,
                AVISIT=f"Week {week}",
                AVISITN=week,
                BASE=100 + subjects["AGE"],
                CHG=change,
                AVAL=100 + subjects["AGE"] + change,
                AVALU=unit,
                AVALC=np.where(change < -1, "Better", "Not better"),
                CRIT1="Any fall",
                CRIT1FL=np.where(change < 0, "Y", ""),
                ANL01FL="Y",
            )
            parts += [rows, rows[10:16].assign(CHG=50.0, AVAL=250.0, ANL01FL="")]
    return pd.concat(parts, ignore_index=True)


def analysed():
    """SYSBP at week 24 in both populations, chosen without the package."""
    rows = advs().query("PARAMCD == 'SYSBP' and AVISITN == 24 and ANL01FL == 'Y'")
    return rows.merge(adsl().drop(columns="AGE")).query("ITTFL == 'Y' and EFFFL == 'Y'")
