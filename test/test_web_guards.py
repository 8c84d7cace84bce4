"""What the network may be used for, what a document may write, and LOAD."""

import gzip
import os
import pathlib
import socket
import subprocess

from support import DatabaseTest
from support.web_server import Page, redirect
from support.web_test import DESCRIBED_BY, WebTest

UPDATE = "SELECT sparql_update(%s)"


class AddressRule(DatabaseTest):
    """A pure function: nothing here connects to these addresses."""

    PUBLIC_IPV4 = """1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255
        128.0.0.0 169.253.255.255 169.255.0.0 172.15.255.255 172.32.0.0 192.0.1.0 192.167.255.255
        192.169.0.0 198.17.255.255 198.20.0.0 223.255.255.255""".split()
    SPECIAL_IPV4 = """0.0.0.0 0.255.255.255 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255
        127.0.0.1 127.255.255.255 169.254.0.0 169.254.255.255 172.16.0.0 172.31.255.255 192.0.0.8
        192.0.2.1 192.88.99.1 192.168.0.0 192.168.255.255 198.18.0.0 198.19.255.255 198.51.100.1
        203.0.113.1 224.0.0.1 239.255.255.255 240.0.0.0 255.255.255.255""".split()

    def check(self, public, special):
        self.assertEqual(public, self.db.column(
            "SELECT a FROM unnest(%s) a WHERE incsparql_is_public_address(a::inet)",
            public + special))

    def test_ipv4(self):
        self.check(self.PUBLIC_IPV4, self.SPECIAL_IPV4)

    def test_ipv6(self):
        self.check("2001:200:: 2001:db9:: 2600::1 2a00::1 3fff:1000::".split(),
                   """:: ::1 ::1.0.0.1 ::ffff:0:1.0.0.1 64:ff9b:1::1 100::1 2001::1 2001:1ff::
                      2001:db8::1 3fff::1 4000:: fc00:: fdff::1 fe80::1 fec0::1 ff02::1""".split())

    def test_ipv4_within_ipv6(self):
        def six_to_four(address):
            return "2002:{:02x}{:02x}:{:02x}{:02x}::1".format(*socket.inet_aton(address))

        for embed in ("::ffff:{}".format, "64:ff9b::{}".format, six_to_four):
            self.check(list(map(embed, self.PUBLIC_IPV4)), list(map(embed, self.SPECIAL_IPV4)))


class Guards(WebTest):
    def become_user(self, grants):
        role = f"{self.database}_user"
        self.db.execute(f"CREATE ROLE {role}; GRANT {grants} ON quads TO {role}; SET ROLE {role}")
        self.addCleanup(self.db.execute, f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")
        return role

    def test_the_network_is_off_by_default(self):
        self.db = self.connect()
        alice = self.web.iri("/alice")
        for call in (f"CALL sparql_traverse('ASK {{ {alice} ?p ?o }}')", "CALL rdf_revalidate()",
                     f"SELECT sparql_update('LOAD {alice}')"):
            self.assertIn("allowed_hosts", str(self.assert_error("42501", call)))
        self.assertEqual(self.load(f"LOAD SILENT {alice}"), (0, 0))
        self.assertEqual(self.web.connections, 0)

    def test_only_a_superuser_changes_the_settings(self):
        self.become_user("ALL")
        for name, value in {"allowed_hosts": "*", "ca_file": "x", "fetch_timeout": "1",
                            "max_redirects": "1", "max_document_size": "1",
                            "fetch_connections": "1", "fetch_connections_per_host": "1"}.items():
            self.assert_error("42501", f"SET incsparql.{name} = %s", value)

    def test_a_setting_made_before_the_library_loads_does_not_count(self):
        role = self.become_user("ALL")
        self.db = self.connect()
        self.db.execute(f"SET ROLE {role}")
        self.db.execute("SET incsparql.allowed_hosts = %s", self.web.host)
        self.assert_error("42501", UPDATE, f"LOAD {self.web.iri('/a')}")

    def test_the_right_to_write_quads_is_needed_and_enough(self):
        self.chain(2)
        self.become_user("SELECT, INSERT")
        self.traverse("/0")
        self.assertEqual(self.graphs(), ["/0", "/1"])
        self.assert_error("42501", "DELETE FROM rdf_sources")
        self.assert_error("42501", "CALL rdf_revalidate()")

    def test_a_reader_cannot_make_requests(self):
        self.become_user("SELECT")
        self.assert_error("42501", "CALL sparql_traverse(%s)", f"DESCRIBE {self.web.iri('/a')}")
        self.assert_error("42501", UPDATE, f"LOAD SILENT {self.web.iri('/a')}")
        self.assertEqual(self.web.connections, 0)

    def test_the_form_of_the_list(self):
        self.chain(1)
        request = f"LOAD {self.web.iri('/0')}"
        for hosts in ("127.0.0.1", f" a.invalid:1 ,[::1]:2, {self.web.host} ", "*, 127.0.0.1"):
            self.allow(hosts)
            self.load(request)
        self.assertEqual(len(self.web.requests), 3)
        for hosts in ("127.0.0.11", "27.0.0.1", "127.0.0", self.web.host[:-1], " , "):
            self.allow(hosts)
            self.assert_error("42501", UPDATE, request)
        for hosts in ("http://a", "a/b", "a:", "a:0", "a:65536", "*.a", "::1", "[::1", ":80"):
            self.assert_error("22023", "SET incsparql.allowed_hosts = %s", hosts)

    def test_other_hosts_are_passed_over_at_links_and_redirects(self):
        other = self.serve()
        self.hub([f"{other.base}/a", f"http://{self.web.host}@{other.host}/a", "/away"])
        self.web.pages["/away"] = redirect(f"{other.base}/a")
        self.assertIn("fixpoint", self.traverse("/hub"))
        self.assert_failed("/away", 303, "not allowed")
        self.assertEqual(self.db.value("SELECT count(*) FROM rdf_sources"), 2)
        for iri in (other.iri("/a"), self.web.iri("/away")):
            self.assertIn(other.host, str(self.assert_error("42501", UPDATE, f"LOAD {iri}")))
        self.assertEqual(other.connections, 0)

    def test_a_star_does_not_cover_loopback_however_it_is_spelled(self):
        other = self.serve()
        self.allow("*", self.web.host)
        for host in ("127.0.0.1", "localhost", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]"):
            with self.subTest(host):
                url = f"http://{host}:{other.server_port}/a"
                self.web.pages["/away"] = redirect(url)
                for iri in (f"<{url}>", self.web.iri("/away")):
                    self.assertIn("not public",
                                  str(self.assert_error("42501", UPDATE, f"LOAD {iri}")))
        self.traverse("/away")
        self.assert_failed("/away", 303, "not public")
        self.assertEqual(other.connections, 0)

    def test_only_http_and_https(self):
        secret = pathlib.Path(os.environ["INCSPARQL_SCRATCH"], "secret.ttl")
        secret.write_text("<x:a> <x:b> <x:c> .")
        for url in (secret.as_uri(), f"ftp://{self.web.host}/a", f"http://me@{self.web.host}/a"):
            self.web.pages["/away"] = redirect(url)
            for iri in (f"<{url}>", self.web.iri("/away")):
                self.assert_error("0A000", UPDATE, f"LOAD {iri}")
        self.assertEqual(self.web.paths(), ["/away"] * 3)

    def secure_server(self, name):
        """A server with a self-signed certificate for the name, and the certificate's file."""
        path = pathlib.Path(os.environ["INCSPARQL_SCRATCH"], f"{name}.pem")
        key = path.with_suffix(".key")
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:prime256v1", "-nodes", "-days", "1", "-subj", "/CN=test",
                        "-addext", f"subjectAltName={name}", "-keyout", key, "-out", path],
                       check=True, capture_output=True)
        key.write_text(key.read_text() + path.read_text())
        server = self.serve(certificate=key)
        server.pages["/a"] = "<> <x:p> 1 ."
        self.allow(server.host)
        return server, path

    def test_certificates_are_verified(self):
        server, authority = self.secure_server("IP:127.0.0.1")
        request = f"LOAD {server.iri('/a')}"
        self.assertIn("certificate", str(self.assert_error("58030", UPDATE, request)))
        self.set("ca_file", authority)
        self.assertEqual(self.load(request), (1, 0))

        server, authority = self.secure_server("DNS:other.invalid")
        self.set("ca_file", authority)
        error = self.assert_error("58030", UPDATE, f"LOAD {server.iri('/a')}")
        self.assertIn("name", str(error))
        self.assertEqual(server.requests, [])

    def test_redirects_are_capped(self):
        self.web.pages = {f"/{n}": redirect(f"/{n + 1}") for n in range(4)}
        self.web.pages["/4"] = "<> <x:p> 1 ."
        self.set("max_redirects", 3)
        self.traverse("/0")
        self.assert_failed("/0", 303, "limit of 3")
        self.assertNotIn("/4", self.web.paths())
        self.assert_error("54000", UPDATE, f"LOAD {self.web.iri('/0')}")
        self.traverse("/1")
        self.assertEqual(self.descriptions(), [("/1", "/4")])
        self.assertEqual(self.load(f"LOAD {self.web.iri('/1')}"), (1, 0))

    def test_size_is_capped_after_unpacking(self):
        self.set("max_document_size", "64kB")
        fits = b"<> <x:p> 1 .".ljust(64 * 1024)
        large = {"/plain": fits + b" ",
                 "/gzip": Page(gzip.compress(fits * 100), headers={"Content-Encoding": "gzip"}),
                 "/prefix": f"@prefix : <x:{'a' * 30000}> ." + ":a :b :c ." * 1000}
        self.web.pages = {"/fits": fits, **large}
        self.traverse(*self.web.pages)
        self.assertEqual(self.graphs(), ["/fits"])
        for path in large:
            self.assert_failed(path, 200, "larger than the limit")
            self.assert_error("54000", UPDATE, f"LOAD {self.web.iri(path)}")

    def test_a_document_writes_only_to_its_own_graph(self):
        self.db.execute("INSERT INTO quads VALUES ('<x:a>', '<x:p>', '0', '<x:mine>')")
        self.web.pages = {
            "/a": f"""<x:a> <x:p> 'plain' ; {DESCRIBED_BY} <> . <x:mine> {{ }}
                      <b> {{ <x:a> <x:p> 'named' ; <urn:incsparql:\\u0064escribedBy> <> }}""",
            "/b": "_:same <x:p> 1 .", "/c": "_:same <x:p> 1 ."}
        self.traverse("/a", "/b", "/c")
        self.assertEqual(self.graphs(), ["/a", "/b", "/c", "x:mine"])
        self.assertEqual(self.objects("/a"), ['"named"', '"plain"'])
        self.assertEqual(len(self.objects("/b")), 1)
        self.assertEqual(self.descriptions(), [(path, path) for path in ("/a", "/b", "/c")])
        self.assertEqual(self.db.value(
            "SELECT count(DISTINCT subject) FROM quads WHERE rdf_kind(subject) = 'blank'"), 2)


class Load(WebTest):
    def test_the_target_receives_every_triple(self):
        self.web.pages = {
            "/id": redirect("/doc/a"),
            "/doc/a": f"<b> <x:p> 'a' ; {DESCRIBED_BY} <> . <x:g> {{ <b> <x:p> 'b' }}"}
        self.assertEqual(self.load(f"LOAD {self.web.iri('/id#it')}"), (2, 0))
        self.assertEqual(self.load(f"LOAD {self.web.iri('/id')} INTO GRAPH <x:into>"), (2, 0))
        self.assertCountEqual(self.db.quads(), [(self.web.iri("/doc/b"), "<x:p>", value, graph)
                                                for value in ('"a"', '"b"')
                                                for graph in (None, "<x:into>")])
        self.assertEqual(self.db.value("SELECT count(*) FROM rdf_sources"), 0)

    def test_blank_nodes_are_fresh_and_later_operations_see_the_data(self):
        self.web.pages["/a"] = "_:b <x:p> 1 ."
        load = f"LOAD {self.web.iri('/a')}"
        self.assertEqual(self.load(f"{load}; {load}; DELETE WHERE {{ ?s <x:p> 1 }}"), (2, 2))

    def test_failures_raise_errors_unless_silent_and_leave_nothing(self):
        self.set("fetch_timeout", "1s")
        self.web.pages = {"/broken": "".join(f"<> <x:p> {n} .\n" for n in range(9000)) + "oops",
                          "/html": "<html><body></body></html>",
                          "/slow": Page(gate=self.gate())}
        for path, sqlstate in {"/broken": "22P02", "/html": "0A000", "/missing": "58030",
                               "/slow": "58030"}.items():
            with self.subTest(path):
                iri = self.web.iri(path)
                self.assertIn(iri, str(self.assert_error(sqlstate, UPDATE, f"LOAD {iri}")))
                self.assertEqual(self.load(f"""INSERT DATA {{ <x:a> <x:p> 1 }}; LOAD SILENT {iri};
                                               DELETE DATA {{ <x:a> <x:p> 1 }}"""), (1, 1))
                self.assertEqual(self.db.quads(), [])

    def test_can_be_cancelled_even_when_silent(self):
        self.web.pages["/slow"] = Page(gate=self.gate())
        self.db.execute("SET statement_timeout = '200ms'")
        self.assert_error("57014", UPDATE, f"LOAD SILENT {self.web.iri('/slow')}")
