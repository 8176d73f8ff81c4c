from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("matrix", "flags", "verdict", "region", "status"),
    [
        ("-1 5\n0 -2", "", "stable", "Re z < 0", 0),
        ("-1 5\n0 -2", "--method sdp --solver scs", "stable", "Re z < 0", 0),
        ("-1 5\n0 -2", "--margin 1.5", "unstable", "Re z < -1.5", 1),
        ("-1 5\n0 -2", "--discrete", "unstable", "|z| < 1", 1),
        ("0 1\n-1 0", "", "marginal", "Re z < 0", 0),
        ("0 1\n0 0", "", "unstable", "Re z < 0", 1),
        ("0 1\n0 0", "--discrete", "stable", "|z| < 1", 0),
    ],
)
def test_certify_and_verify_agree(run, matrix, flags, verdict, region, status):
    Path("m.txt").write_text(matrix)
    found = run(f"certify m.txt {flags} --certificate c.npz --json")
    assert (found.status, found.json["verdict"], found.json["region"]) == (status, verdict, region)
    checked = run("verify m.txt c.npz")
    assert checked.status == status and "holds" in checked.out
    assert f"is {verdict} for the region {region}" in checked.out
    assert ("INSTABILITY" in checked.out) == (verdict == "unstable")


@pytest.mark.parametrize("other", ["1 0\n0 -1", "-1"])
def test_a_certificate_that_fails_never_reads_as_stable(run, other):
    Path("m.txt").write_text("-1 0\n0 -1")
    Path("other.txt").write_text(other)
    assert "stable" in run("certify m.txt --certificate c.npz").out
    done = run("verify other.txt c.npz --json")
    assert (done.status, done.json["holds"], done.json["verdict"]) == (1, False, "undecided")
    assert run("verify other.txt c.npz").out.startswith("The certificate FAILS")


def test_undecided_is_status_3_and_saves_no_certificate(run):
    Path("m.txt").write_text("0 1\n0 0")
    done = run("certify m.txt --method lyapunov --certificate c.npz --json")
    assert (done.status, done.json["verdict"]) == (3, "undecided")
    assert "c.npz was not written" in done.err and not Path("c.npz").exists()


def test_verify_with_its_files_swapped_says_so(run):
    run("certify A.csv --certificate proof.npz")
    outcome = run("verify proof.npz A.csv")
    assert outcome.status == 2
    assert "the matrix first" in outcome.err


@pytest.mark.parametrize(
    ("matrix", "made_for", "asked", "status", "words"),
    [
        ("1.000000000000002", "--disk 1.000000000000004", "", 0, "|z| < 1.000000000000004."),
        ("1.000000000000002", "--disk 1.000000000000004", "--discrete", 1, "FAILS for the"),
        ("0.5", "--disk 0.9", "--discrete", 0, "So it is stable for the region |z| < 1."),
        ("0.5", "--discrete", "--margin 0", 1, "FAILS for the region Re z < 0:"),
        ("-2", "--margin 1", "--margin 1", 0, "1 in continuous time"),
        ("-2", "--margin 1", "--margin 1.5", 1, "FAILS"),
        ("-1", "--margin 1", "--damping 0", 0, "So it is stable or marginal"),
        ("2", "--discrete", "--disk 0.5", 1, "So it is unstable for the region |z| < 0.5."),
        ("2", "--discrete", "--disk 3", 1, "FAILS"),
    ],
)
def test_verify_holds_only_for_an_implied_region(run, matrix, made_for, asked, status, words):
    Path("m.txt").write_text(matrix)
    run(f"certify m.txt {made_for} --certificate c.npz")
    done = run(f"verify m.txt c.npz {asked}")
    assert done.status == status and words in done.out
    assert run(f"verify m.txt c.npz {asked} --json").json["holds"] == ("FAILS" not in words)


def test_a_file_name_does_not_change_what_a_message_says(run):
    Path(name := "it is unstable no more.txt").write_text("-1")
    run("certify --certificate c.npz", name)
    assert run("verify", name, "c.npz").out.startswith(f"The certificate holds: {name} is stable")
    assert "my--variable.csv" in run("stabilize A.csv --free my--variable.csv").err
