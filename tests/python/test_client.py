"""The installed package against the real navd."""
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

import navd
from navd import v1

BIN = Path(os.environ["NAVD_BIN_DIR"])
PATIENCE_S = 60
START_NS = 1_457_000_000 * 10**9
CONFIG = v1.VehicleConfig(imu={"grade": "IMU_GRADE_INDUSTRIAL"},
                          initial={"lat_deg": 45, "lon_deg": 10, "height_m": 100,
                                   "velocity_ned_m_s": [0, 0, 0], "rpy_deg": [0, 0, 30]})


def wait_until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError("it never came to hold")
        time.sleep(0.02)


def stand(vehicle: navd.VehicleClient, seconds: range) -> None:
    """A parked vehicle with 100 noisy samples and a fix each second."""
    for second in seconds:
        noise = np.random.default_rng(second).normal(size=(2, 100, 3))
        times = START_NS + second * 10**9 + np.arange(100) * 10**7
        vehicle.add_imu(times, 1e-3 * noise[0], 1e-2 * noise[1] + [0, 0, -9.806])
        vehicle.add(v1.GnssFix(time_ns=int(times[-1]), position={"lat_deg": 45, "lon_deg": 10, "height_m": 100},
                               sigma_ned_m={"x": 1, "y": 1, "z": 2}))


class ClientTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.address = "127.0.0.1:0"

    def serve(self, *flags: str | Path) -> "subprocess.Popen[bytes]":
        """After the first, it takes the same port."""
        log = self.folder / "log"
        with log.open("w") as file:
            server = subprocess.Popen([BIN / "navd", "--listen", self.address, "--http", "127.0.0.1:0", *flags],
                                      stderr=file)
        self.addCleanup(server.wait)
        self.addCleanup(server.kill)
        wait_until(lambda: "threads=" in log.read_text() or server.poll() is not None)
        self.assertIsNone(server.poll(), log.read_text())
        self.address = re.findall(r"grpc=(\S+)", log.read_text())[0]
        return server

    def vehicle(self, name: str = "car", config: v1.VehicleConfig = CONFIG, **options: Any) -> navd.VehicleClient:
        options = {"server": self.address, "link_timeout_s": PATIENCE_S, **options}
        return self.enterContext(closing(navd.VehicleClient(name, config, **options)))

    def unbroken_states(self, seconds: int) -> list[v1.State]:
        states: list[v1.State] = []
        with self.vehicle("reference", on_state=states.append) as vehicle:
            stand(vehicle, range(seconds))
        self.assertEqual(len(states), 10 * seconds)
        return states

    def test_the_example_in_the_docs_runs(self) -> None:
        self.serve()
        page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
        example = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0]
        self.assertLessEqual(len(example.strip().splitlines()), 10)
        printed = subprocess.check_output([sys.executable, "-c", example.replace("127.0.0.1:7470", self.address)],
                                          text=True, timeout=PATIENCE_S)
        self.assertIn(printed, page)
        self.assertIn("45.0", printed)

    def test_it_is_the_installed_package_that_is_tested(self) -> None:
        self.assertTrue(Path(navd.__file__).is_relative_to(sys.prefix), navd.__file__)

    def test_it_ships_its_types(self) -> None:
        for name in ("py.typed", "v1/state_pb2.pyi"):
            self.assertTrue((Path(navd.__file__).parent / name).exists(), name)

    def test_a_killed_server_costs_no_state(self) -> None:
        server = self.serve("--data-dir", self.folder / "data")
        states: list[v1.State] = []
        vehicle = self.vehicle(on_state=states.append, batch_size=20)
        for start in range(0, 30, 10):
            stand(vehicle, range(start, start + 10))
            wait_until(lambda: len(states) > 10 * start)
            server.kill()
            server.wait()
            server = self.serve("--data-dir", self.folder / "data")
        vehicle.finish(PATIENCE_S)
        self.assertEqual(states, self.unbroken_states(30))
        self.assertEqual((vehicle.counts().sessions, vehicle.counts().answers_lost), (1, 0))

    def test_a_silent_link_is_replaced(self) -> None:
        server = self.serve()
        states: list[v1.State] = []
        links: list[navd.NavdError | None] = []
        vehicle = self.vehicle(on_state=states.append, on_link=links.append, link_timeout_s=1)
        vehicle.sync(PATIENCE_S)
        links.clear()
        server.send_signal(signal.SIGSTOP)
        stand(vehicle, range(3))
        wait_until(lambda: links)
        self.assertIn("it doesn't answer", str(links[0]))
        server.send_signal(signal.SIGCONT)
        vehicle.finish(PATIENCE_S)
        self.assertEqual(states, self.unbroken_states(3))

    def test_without_a_server_the_oldest_input_goes_and_the_session_starts_again(self) -> None:
        server = self.serve()
        states: list[v1.State] = []
        vehicle = self.vehicle(on_state=states.append, buffer_bytes=20_000, batch_size=100)
        stand(vehicle, range(1))
        vehicle.sync(PATIENCE_S)
        server.kill()
        wait_until(lambda: not vehicle.counts().connected)
        stand(vehicle, range(1, 20))
        self.assertGreater(vehicle.counts().dropped_batches, 10)
        self.assertLessEqual(vehicle.counts().buffered_bytes, 20_000)
        self.assertRaisesRegex(navd.NavdError, "DEADLINE_EXCEEDED", vehicle.sync, 0.1)
        server.wait()
        self.serve()
        vehicle.finish(PATIENCE_S)
        self.assertEqual(vehicle.counts().sessions, 2)
        self.assertEqual(states[-1].time_ns, START_NS + 19_900_000_000)

    def test_watch_gives_the_covariance_and_commands_take_effect(self) -> None:
        self.serve()
        resets: list[v1.Reset] = []
        vehicle = self.vehicle(on_reset=resets.append)
        stand(vehicle, range(3))
        vehicle.sync(PATIENCE_S)
        fleet = self.enterContext(navd.FleetClient(self.address))
        reports = self.enterContext(closing(fleet.watch("car", rate_hz=50)))
        report = next(reports)
        covariance = report.covariance
        assert covariance is not None
        self.assertEqual(covariance.shape, (len(report.state_names),) * 2)
        self.assertAlmostEqual(math.sqrt(covariance[2, 2]), report.vehicle.state.position_sigma_ned_m.z, places=6)
        self.assertEqual([(each.vehicle.id, each.covariance) for each in fleet.vehicles()], [("car", None)])

        fleet.reset("car", "new tyres")
        wait_until(lambda: resets)
        self.assertIn("new tyres", resets[0].reason)
        fleet.delete("car")
        self.assertEqual(next(each for each in reports if each.removed).vehicle.id, "car")
        self.assertRaisesRegex(navd.NavdError, "NOT_FOUND", fleet.get, "car")
        with self.assertRaisesRegex(navd.NavdError, "ABORTED"):
            stand(vehicle, range(3, 4))
            vehicle.sync(PATIENCE_S)

        config = v1.VehicleConfig(gimbal={"sequence": "published"})
        config.MergeFrom(CONFIG)
        ship = self.vehicle("ship", config)
        ship.sync(PATIENCE_S)
        self.assertRaisesRegex(navd.NavdError, "no encoder reading", fleet.command_gimbal, "ship", "start")
        ship.add(v1.GimbalAngles(time_ns=START_NS, servo={}))
        ship.sync(PATIENCE_S)
        self.assertEqual(fleet.command_gimbal("ship", "hold").state, v1.GimbalReport.STATE_HOLDING)
        self.assertTrue(fleet.command_gimbal("ship", "set_sequence", "published").sequence)

    def test_bad_input_names_its_cause(self) -> None:
        self.serve()
        vehicle = self.vehicle()
        self.assertRaisesRegex(ValueError, "time_ns", vehicle.add_imu, 1.457e18, [0, 0, 0], [0, 0, -9.8])
        self.assertRaisesRegex(ValueError, r"gyro: .*\(3, 2\)", vehicle.add_imu, [1, 2], np.zeros((3, 2)), [0, 0, 0])
        self.assertRaisesRegex(TypeError, "State", vehicle.add, v1.State())
        with self.assertLogs("navd") as log:
            vehicle.add_imu(START_NS, [0, math.nan, 0], [0, 0, -9.8])
            vehicle.sync(PATIENCE_S)
        self.assertIn("imu.gyro_rad_s[1]", log.output[0])
        self.assertRaisesRegex(navd.NavdError, "config.imu", self.vehicle("bare", v1.VehicleConfig()).sync, PATIENCE_S)
        with self.assertRaises(ZeroDivisionError), self.vehicle("faulty", on_state=lambda _: 1 / 0) as faulty:
            stand(faulty, range(1))
        self.assertRaisesRegex(ValueError, "unencrypted", navd.Connection, "192.0.2.1:7470", token="navd_1")

    def test_tls_and_tokens(self) -> None:
        cert, key, tokens, token = (self.folder / name for name in ("cert", "key", "tokens", "token"))
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                        "-subj", "/CN=navd", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert],
                       check=True, capture_output=True)
        token.write_bytes(subprocess.check_output(
            [BIN / "navctl", "token", "create", "car", "--role", "vehicle", "--tokens", tokens]))
        self.serve("--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--tokens", tokens)
        tls: dict[str, Any] = {"ca_file": cert, "cert_file": cert, "key_file": key}
        server = navd.Connection(self.address, token=token.read_text(), **tls)
        self.assertNotIn("navd_", repr(server))
        with self.vehicle(server=navd.Connection(self.address, token_file=token, **tls)) as vehicle:
            stand(vehicle, range(1))
        with navd.FleetClient(server) as fleet:
            self.assertEqual(fleet.get("car").vehicle.state.stage, v1.STAGE_NAVIGATING)
            self.assertRaisesRegex(navd.NavdError, "PERMISSION_DENIED", fleet.delete, "car")
        nameless = self.vehicle(server=navd.Connection(self.address, **tls))
        self.assertRaisesRegex(navd.NavdError, "UNAUTHENTICATED", nameless.sync, PATIENCE_S)
        plain = self.vehicle(give_up_after_s=0)
        self.assertRaisesRegex(navd.NavdError, "can't reach navd", plain.sync, PATIENCE_S)
