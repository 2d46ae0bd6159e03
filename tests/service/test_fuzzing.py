"""No input gives a 500, and every answer fits the OpenAPI document."""

from support.processes import TOKEN, run, serving


def test_schemathesis(filled, tmp_path):
    # Half of the keys name stored elements, so that the routes are tried beyond their 404.
    (tmp_path / "schemathesis.toml").write_text("""
[dictionaries]
family = { values = ["S", "P-"] }
two = { values = [2] }
small = { values = [1, 2] }

[parameters]
"path.family" = { dictionary = "family", probability = 0.9 }
"path.n" = { dictionary = "two", probability = 0.8 }
"path.k" = { dictionary = "small", probability = 0.8 }
"path.r" = { dictionary = "small", probability = 0.8 }
""")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    checks += ",response_schema_conformance"
    options = [
        "--seed",
        2013,
        "--max-examples",
        25,
        "--generation-database",
        "none",
        "--checks",
        checks,
    ]
    options += [
        "--phases",
        "examples,coverage,fuzzing",
        "--header",
        f"Authorization: Bearer {TOKEN}",
    ]
    with serving(filled, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        # A sweep of everything is valid input, so what changes the store comes last, and once.
        for part in (
            ["--exclude-method", "DELETE", "--exclude-path", "/v1/sweeps"],
            ["--include-method", "DELETE"],
            ["--include-path", "/v1/sweeps"],
        ):
            result = run(
                "schemathesis", "run", f"{service.url}/openapi.json", *options, *part, cwd=tmp_path
            )
            assert result.returncode == 0, result.stdout + result.stderr
        assert "Traceback" not in service.log.read_text()
