"""A stand-in for InfluxDB 3 Core, whose server is in no registry, around the DataFusion release that 3.10 builds on.

Its routes, session settings, formats and errors follow influxdb3_server/src/http.rs, datafusion_util/src/config.rs and
influxdb3_write/src/write_buffer/mod.rs in the vendor's repository. It prints its port, and ends when its input does.
"""
import json
import math
import os
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pyarrow as pa
from datafusion import SessionConfig, SessionContext, SQLOptions

TOKEN = "apiv3_test"
FILE_NANOS = 600 * 10**9
FILE_LIMIT = 432
TAG = pa.dictionary(pa.int32(), pa.utf8())
ONLY_QUERIES = SQLOptions().with_allow_ddl(False).with_allow_dml(False).with_allow_statements(False)

NAME = r"(?:[^\\, =\n]|\\.)+"
FIELD = rf'({NAME})=("(?:[^"\\]|\\[\s\S])*"|[^, ]+)'
LINE = re.compile(rf"({NAME})((?:,{NAME}={NAME})*) ((?:{FIELD},?)+) (-?\d+)")


class Refusal(Exception):
    """An HTTP status and a body."""


def unescaped(text):
    return re.sub(r"\\([, =])", r"\1", text)


def field(text):
    if text[0] == '"':
        return pa.utf8(), re.sub(r'\\(["\\])', r"\1", text[1:-1])
    if text[-1] in "iu":
        return pa.int64() if text[-1] == "i" else pa.uint64(), int(text[:-1])
    return (pa.bool_(), text[0] in "tT") if text[0] in "tTfF" else (pa.float64(), float(text))


def conjuncts(condition):
    """The terms of a condition's outermost AND. The server finds no bound in a term with OR."""
    text = re.sub(r"TimestampNanosecond\((-?\d+), None\)", r"\1", re.sub(r'Utf8\(".*?"\)', "", condition))
    count = 1
    while count:
        text, count = re.subn(r"\([^()]*\)", "", text)
    return "" if " OR " in text else text


class Database:
    def __init__(self):
        self.types, self.points, self.files = {}, {}, {}
        self.session = SessionContext(
            SessionConfig()
            .with_information_schema(True)
            .with_create_default_catalog_and_schema(True)
            .with_default_catalog_and_schema("public", "iox")
            .set("datafusion.sql_parser.map_string_types_to_utf8view", "false")
        )

    def write(self, text):
        written = set()
        for line in LINE.finditer(text):
            table, time = unescaped(line[1]), int(line[6])
            tags = {unescaped(key): (TAG, unescaped(value)) for key, value in re.findall(rf",({NAME})=({NAME})", line[2])}
            fields = {unescaped(key): field(value) for key, value in re.findall(FIELD, line[3])}
            point = self.points.setdefault(table, {}).setdefault((time, *sorted(tags.items())), {})
            for key, (kind, value) in {**tags, **fields, "time": (pa.timestamp("ns"), time)}.items():
                self.types.setdefault(table, {})[key], point[key] = kind, value
            self.files.setdefault(table, set()).add(time // FILE_NANOS)
            written.add(table)
        for table in written:
            points = self.points[table].values()
            columns = {key: pa.array([each.get(key) for each in points], kind) for key, kind in sorted(self.types[table].items())}
            batches = pa.table(columns).to_batches(50)
            name = '"' + table.replace('"', '""') + '"'
            self.session.deregister_table(name)
            self.session.register_record_batches(name, [batches[0::2], batches[1::2]] if len(batches) > 1 else [batches])

    def query(self, sql):
        try:
            frame = self.session.sql_with_options(sql, ONLY_QUERIES)
            plan = frame.optimized_logical_plan().display_indent()
        except Exception as error:
            raise Refusal(400, str(error)) from error
        self.check_files(plan)
        return frame.execute_stream()

    def check_files(self, plan):
        """The server picks a file for each ten minutes with points, by the filter's bounds on the bare time."""
        filters = " ".join(map(conjuncts, re.findall(r"Filter: (.*)", plan)))
        bounds = re.findall(r"\.time (>=|<) (-?\d+)", filters)
        first = max((int(nanos) for test, nanos in bounds if test == ">="), default=-(2**63))
        last = min((int(nanos) - 1 for test, nanos in bounds if test == "<"), default=2**63)
        if first > last:
            raise Refusal(500, "provided filters on time column did not produce a valid set of boundaries")
        for table, files in self.files.items():
            count = sum(first // FILE_NANOS <= file <= last // FILE_NANOS for file in files)
            if f"TableScan: {table} " in plan and count > FILE_LIMIT:
                raise Refusal(500, f"External error: Query would scan {FILE_LIMIT} Parquet files, exceeding the file limit.")


def json_line(row):
    """Arrow's writer leaves out a null, and writes null for a float that JSON lacks."""
    kept = {key: value for key, value in row.items() if value is not None}
    finite = {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in kept.items()}
    return json.dumps(finite, separators=(",", ":"), ensure_ascii=False, default=lambda time: time.isoformat()) + "\n"


databases = {}


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def serve(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
        try:
            chunks = self.route(urlsplit(self.path), body)
            status = 200
        except Refusal as refusal:
            status, chunks = refusal.args[0], [refusal.args[1]]
        self.send_response(status)
        self.send_header("transfer-encoding", "chunked")
        self.end_headers()
        # As in the server, an error from here on only breaks the connection.
        for chunk in filter(None, chunks):
            data = chunk.encode()
            self.wfile.write(b"%x\r\n%s\r\n" % (len(data), data))
        self.wfile.write(b"0\r\n\r\n")

    do_GET = do_POST = do_DELETE = serve

    def route(self, url, body):
        if self.headers.get("authorization") not in (f"Bearer {TOKEN}", f"Token {TOKEN}"):
            raise Refusal(401, '{"error": "the request was not authenticated"}')
        if url.path == "/ping":
            return ['{"version":"3.10.0","revision":"stand-in"}']
        if url.path == "/api/v3/write_lp":
            databases.setdefault(parse_qs(url.query)["db"][0], Database()).write(body)
            return []
        if url.path == "/api/v3/configure/database" and self.command == "DELETE":
            databases.pop(parse_qs(url.query)["db"][0], None)
            return []
        if url.path != "/api/v3/query_sql":
            raise Refusal(404, "Not found")
        request = json.loads(body)
        if request["format"] != "jsonl":
            raise Refusal(400, "the stand-in writes only jsonl")
        if request["db"] not in databases:
            raise Refusal(404, json.dumps({"error": f"query error: database not found: {request['db']}"}))
        batches = databases[request["db"]].query(request["q"])
        return ("".join(map(json_line, batch.to_pyarrow().to_pylist())) for batch in batches)


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.server_port, flush=True)
sys.stdin.read()
os._exit(0)
