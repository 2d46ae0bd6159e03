"""64 clients for 30 seconds against a service on loopback, while it runs a sweep."""

import os
import random
import secrets
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import urllib3

import feecdb

CLIENTS, SECONDS, MOST_REQUESTS = 64, 30, 10_000


def client(url, keys, seed, deadline):
    """Search, describe, download and tabulate in equal shares, each as soon as the last ends."""
    rng, pool, results = random.Random(seed), urllib3.PoolManager(retries=False, timeout=30), []
    while time.monotonic() < deadline and len(results) < MOST_REQUESTS:
        key = rng.choice(keys)
        element = f"{url}/v1/elements/" + "/".join(map(str, key))
        method, target, body = rng.choice(
            [
                ("GET", f"{url}/v1/elements?n={key.n}&k={key.k}&limit=20", None),
                ("GET", element, None),
                ("GET", f"{element}/file", None),
                ("POST", f"{element}/tabulate", {"points": [[0.2] * key.n] * 10}),
            ]
        )
        start = time.perf_counter()
        try:
            is_good = pool.request(method, target, json=body).status == 200
        except urllib3.exceptions.HTTPError:
            is_good = False
        results.append((time.perf_counter() - start, is_good))
    return results


def measure(url, token, server, keys):
    for key in keys:  # Fill the server's caches, so that a leak would stand out.
        target = f"{url}/v1/elements/{'/'.join(map(str, key))}"
        urllib3.request("GET", target)
        urllib3.request("POST", f"{target}/tabulate", json={"points": [[0.2] * key.n] * 10})
    headers = {"Authorization": f"Bearer {token}"}
    sweep = urllib3.request("POST", f"{url}/v1/sweeps", json={}, headers=headers).json()
    start, memory = time.monotonic(), []
    with ThreadPoolExecutor(CLIENTS) as threads:
        futures = [threads.submit(client, url, keys, i, start + SECONDS) for i in range(CLIENTS)]
        for _ in range(SECONDS // 5):
            time.sleep(5)
            memory.append(server.memory_info().rss / 1e6)
        seconds, is_good = np.array([result for f in futures for result in f.result()]).T
    elapsed = time.monotonic() - start
    state = urllib3.request("GET", f"{url}/v1/sweeps/{sweep['id']}").json()
    errors = int((is_good == 0).sum())
    print(f"{CLIENTS} clients, {len(seconds)} requests, {errors} errors")
    print(f"{len(seconds) / elapsed:.0f} requests a second")
    median, slow = 1e3 * np.quantile(seconds, [0.5, 0.99])
    print(f"median {median:.0f} ms, 99th percentile {slow:.0f} ms")
    print("the server's memory every 5 s, in MB:", *map(round, memory))
    print(f"the sweep is {state['fraction']:.0%} done, and {len(state['failed'])} elements failed")
    return errors


def main():
    os.environ.pop("FEECDB_INDEX", None)
    with tempfile.TemporaryDirectory() as folder:
        store, token = feecdb.Client(folder), secrets.token_hex()
        store.populate(n=[2, 3], r=[1, 2, 3])
        command = [sys.executable, "-m", "feecdb", "serve", "--port", "0", "--store", folder]
        server = psutil.Popen(
            command, stdout=subprocess.PIPE, text=True, env=os.environ | {"FEECDB_TOKEN": token}
        )
        try:
            url = server.stdout.readline().split()[-1]
            return measure(url, token, server, [row.key for row in store.find()])
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    sys.exit(bool(main()))
