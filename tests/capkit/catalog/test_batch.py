import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import obspy
import pandas as pd
import pytest
from helpers import MECHANISM, ORIGIN, run, synthetic_event
from obspy.io.quakeml.core import _validate
from raw_records import raw_event

import capkit
from capkit.catalog import WorkerLostError, run_tasks
from capkit.io import origin_event, write_sac

IDS = ("007", "=1+1", "../escape", "d", "e", "f")
OPTIONS = {"model": "socal", "depths_km": [8, 11, 14], "bootstrap": 20}
FLAGS = ("--model", "socal", "--depths", "8,11,14", "--bootstrap", "20", "--no-plots")


def origin_of(i):
    return replace(ORIGIN, time=ORIGIN.time + timedelta(days=i), name=IDS[i])


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """A catalog, a folder an event, and the table of an undisturbed run."""
    folder = tmp_path_factory.mktemp("archive")
    for i in range(len(IDS)):
        write_sac(
            synthetic_event(4, origin=origin_of(i), seed=i, dt=0.5), folder / "data" / f"folder{i}"
        )
    frame = pd.DataFrame([vars(origin_of(i)) for i in range(len(IDS))])
    frame.to_csv(folder / "catalog.csv", index=False)
    capkit.batch(frame, folder / "data", output=folder / "out", workers=1, **OPTIONS)
    return folder


def test_the_table_keeps_order_ids_and_text(archive):
    table = pd.read_csv(archive / "out/catalog.csv", dtype={"event_id": str})
    assert list(table["event_id"]) == ["007", "'=1+1", *IDS[2:]]
    assert capkit.kagan_angle(table[["strike", "dip", "rake"]].to_numpy(), MECHANISM).max() < 12
    assert len(list((archive / "out/events").iterdir())) == len(IDS)
    assert not (archive / "out/escape").exists()
    assert _validate(str(archive / "out/catalog.xml"))
    assert len(obspy.read_events(str(archive / "out/catalog.xml"), "QUAKEML")) == len(IDS)
    page = capkit.write_report(archive / "out").read_text()
    assert page.count("<details id=") == len(IDS)


def test_bad_events_become_rows_and_columns_are_settings(archive):
    Path("catalog.csv").write_text(
        "id,time,lat,lon,mag,depths,model,region\n"
        "a,2020-01-01 00:00:00,34.3,-116.9,4.6,20,,north\n"
        "b,yesterday,34.3,-116.9,4.6,,,\n"
        "c,2021-01-01 00:00:00,34.3,-116.9,4.6,,,\n"
        "d,2020-01-02 00:00:00,34.3,-116.9,4.6,,mars,\n"
        "a,2020-01-02 00:00:00,34.3,-116.9,4.6,,,\n"
    )
    found = run("batch", "catalog.csv", "--data", archive / "data", *FLAGS, "--json")
    assert (found["solved"], found["failed"]) == (1, 4)
    table = pd.read_csv("capkit_output/catalog.csv")
    assert (table["depth_km"][0], table["catalog_region"][0]) == (20, "north")
    for reason, cause in zip(
        table["reason"][1:], ("line 3", "no records", "mars", "same id"), strict=True
    ):
        assert cause in reason


def test_lists_of_stations_may_name_some_that_missed_an_event(archive):
    frame, lists = pd.DataFrame([vars(origin_of(0))]), {"use": "S01,S02,S03,X", "exclude": "Y"}
    (row,) = capkit.batch(frame, archive / "data", **OPTIONS, **lists).to_dict("records")
    assert row["n_stations"] == 3
    assert "X: among the stations to use" in row["dropped"] and "Y is excluded" in row["warnings"]


def test_a_rerun_does_only_what_changed(archive):
    frame = pd.DataFrame([vars(origin_of(i)) for i in (0, 3, 4)])

    def stamps():
        capkit.batch(frame, archive / "data", output="out", workers=1, **OPTIONS)
        return [
            Path("out/events", name, "result.json").stat().st_mtime_ns for name in frame["name"]
        ]

    before = stamps()
    frame.loc[1, "depth_km"] = 12.0
    Path("out/events/e/solution.xml").unlink()
    assert [a == b for a, b in zip(before, stamps(), strict=True)] == [True, False, False]


def batch_command(archive, *more):
    inputs = [archive / "catalog.csv", "--data", archive / "data"]
    return [sys.executable, "-m", "capkit", "batch", *inputs, *more, *FLAGS]


def test_killed_and_resumed_it_comes_out_the_same(archive, tmp_path):
    command = batch_command(archive, "--workers", "2")
    environment = os.environ | {"CAPKIT_CACHE": str(tmp_path / "cold")}
    for receipts in (1, 3):
        process = subprocess.Popen(command, env=environment, start_new_session=True)
        while (
            len(list(Path().glob("capkit_output/events/*/receipt.json"))) < receipts
            and process.poll() is None
        ):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    subprocess.run(command, env=environment, check=True)
    assert (
        Path("capkit_output/catalog.csv").read_text() == (archive / "out/catalog.csv").read_text()
    )


def test_an_sds_archive_across_midnight():
    stream, inventory = raw_event()
    midnight = obspy.UTCDateTime(ORIGIN.time)
    for trace in stream:
        for piece in (
            trace.slice(endtime=midnight - 0.1, nearest_sample=False),
            trace.slice(midnight),
        ):
            start, s = piece.stats.starttime, piece.stats
            folder = Path("sds", str(start.year), s.network, s.station, f"{s.channel}.D")
            folder.mkdir(parents=True, exist_ok=True)
            piece.write(str(folder / f"{piece.id}.D.{start.year}.{start.julday:03d}"), "MSEED")
    inventory.write("stations.xml", "STATIONXML")
    row = capkit.batch(
        pd.DataFrame([vars(ORIGIN)]), "sds", stations="stations.xml", figures="png", **OPTIONS
    ).iloc[0]
    assert capkit.kagan_angle([row.strike, row.dip, row.rake], MECHANISM) < 6
    assert Path("capkit_output/map.png").exists()


def test_a_task_that_kills_its_process_fails_alone():
    outcomes = dict(
        run_tasks(signal.raise_signal, [signal.SIGWINCH, signal.SIGKILL, signal.SIGURG], workers=2)
    )
    assert isinstance(outcomes.pop(signal.SIGKILL), WorkerLostError)
    assert outcomes == {signal.SIGWINCH: None, signal.SIGURG: None}


def test_dask_survives_the_loss_of_a_worker(archive):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **local) as cluster:
        start = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--host",
            "127.0.0.1",
        ]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=90)
            command = batch_command(archive, "--scheduler", cluster.scheduler_address)
            process = subprocess.Popen(command)
            while (
                not list(Path().glob("capkit_output/events/*/receipt.json"))
                and process.poll() is None
            ):
                time.sleep(0.02)
            workers[0].kill()
            assert process.wait(120) == 0
            with pytest.raises(FileNotFoundError):  # a task's own error is no lost scheduler
                list(run_tasks(os.stat, ["absent"], scheduler=cluster.scheduler_address))
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert (
        Path("capkit_output/catalog.csv").read_text() == (archive / "out/catalog.csv").read_text()
    )


def test_a_catalog_and_an_inventory_from_obspy():
    stream, inventory = raw_event()
    stream.write("records.mseed")
    given = obspy.Catalog([origin_event(ORIGIN)]), "records.mseed"
    (row,) = capkit.batch(*given, stations=inventory, **OPTIONS).to_dict("records")
    assert capkit.kagan_angle([row["strike"], row["dip"], row["rake"]], MECHANISM) < 12
    stamp = (receipt := Path("capkit_output", row["folder"], "receipt.json")).stat().st_mtime_ns
    capkit.batch(*given, stations=inventory, **OPTIONS)
    assert receipt.stat().st_mtime_ns == stamp
