"""rdf_revalidate."""

import email.utils
import time

from support.web_server import Page, redirect
from support.web_test import WebTest

DATE = "Tue, 01 Sep 2020 00:00:00 GMT"


class Revalidation(WebTest):
    def revalidate(self, force=False):
        self.web.requests.clear()
        self.db.execute("CALL rdf_revalidate(%s)", force)
        return self.db.notices[-1]

    def rows(self):
        return set(self.db.rows("SELECT ctid, xmin, object FROM quads"))

    def test_only_stale_sources_are_asked_unless_forced(self):
        in_an_hour = email.utils.formatdate(time.time() + 3600, usegmt=True)
        fresh = {"/max-age": {"Cache-Control": "public, MAX-AGE=3600", "Expires": DATE},
                 "/expires": {"Expires": in_an_hour},
                 "/huge": {"Cache-Control": "max-age=" + "9" * 30}}
        stale = {"/silent": {},
                 "/zero": {"Cache-Control": "max-age=0", "Expires": in_an_hour},
                 "/no-cache": {"Cache-Control": "max-age=3600, no-cache"},
                 "/no-store": {"Cache-Control": "no-store", "Expires": in_an_hour},
                 "/aged": {"Cache-Control": "max-age=3600", "Age": "3600"},
                 "/expired": {"Expires": DATE},
                 "/junk": {"Expires": "never"}}
        self.web.pages = {path: Page("<> <x:p> 1 .", headers=headers)
                          for path, headers in {**fresh, **stale}.items()}
        self.traverse(*self.web.pages)
        self.assertEqual(self.source("/max-age", "(expires_at - fetched_at)::text"), ("01:00:00",))
        self.revalidate()
        self.assertEqual(self.web.paths(), sorted(stale))
        self.revalidate(force=True)
        self.assertEqual(self.web.paths(), sorted(self.web.pages))

    def test_conditional_requests(self):
        for header, condition, value in (("ETag", "If-None-Match", 'W/"v1"'),
                                         ("Last-Modified", "If-Modified-Since", DATE)):
            with self.subTest(header):
                self.db.execute("TRUNCATE quads, rdf_sources")
                self.web.pages["/a"] = lambda request: (
                    Page(status=304) if request.headers[condition] == value else
                    Page("<> <x:p> 1 .", headers={header: value, "Cache-Control": "max-age=60"}))
                self.traverse("/a")
                rows, first = self.rows(), self.source("/a", "expires_at")
                for _ in range(2):
                    self.assertIn("0 fetched, 1 unchanged", self.revalidate(force=True))
                self.assertEqual(self.rows(), rows)
                self.assertGreater(self.source("/a", "expires_at"), first)
                self.assertEqual(self.source("/a"), (200, self.web.iri("/a"), None))

    def test_a_change_is_written_as_a_difference(self):
        self.web.pages["/a"] = Page("<> <x:p> 'kept', [ <x:q> 1 ], 'old' .", headers={"ETag": "1"})
        self.traverse("/a")
        before = self.rows()
        self.web.pages["/a"] = Page("<> <x:p> 'kept', [ <x:q> 1 ], 'new' .", headers={"ETag": "2"})
        self.revalidate()
        self.assertEqual(sorted(row[2] for row in before ^ self.rows()), ['"new"', '"old"'])
        self.assertEqual(self.source("/a", "etag"), ("2",))
        self.web.pages["/a"] = ""
        self.revalidate()
        self.assertEqual(self.graphs(), [])

    def test_a_document_that_is_gone_is_removed_until_it_returns(self):
        described = [("/a#it", "/a"), ("/id", "/a")]
        self.web.pages = {"/a": "<> <x:p> 1 .", "/id": Page(
            status=303, headers={"Location": "/a", "Cache-Control": "max-age=3600"})}
        self.traverse("/a#it", "/id")
        for status in (404, 410):
            self.web.pages["/a"] = Page(status=status)
            self.revalidate()
            self.assertEqual(self.db.quads(), [])
            self.assert_failed("/a", status, str(status))
            self.web.pages["/a"] = "<> <x:p> 1 ."
            self.revalidate()
            self.assertEqual((self.graphs(), self.descriptions()), (["/a"], described))
            self.assertEqual(self.source("/id"), (303, self.web.iri("/a"), None))

    def test_other_failures_keep_the_graph(self):
        self.web.pages = {"/a": "<> <x:p> 1 .", "/down": Page(status=503)}
        self.traverse("/a")
        rows = self.rows()
        self.set("fetch_timeout", "500ms")
        for page in (Page(status=500), Page(status=403), Page(gate=self.gate()),
                     "<> <x:p> 2 . oops", "<html><body></body></html>", redirect("/down", 302)):
            with self.subTest(page):
                self.web.pages["/a"] = page
                self.revalidate()
                self.assertEqual(self.rows(), rows)
                self.assertEqual(self.source("/a", "graph, error IS NULL"),
                                 (self.web.iri("/a"), False))
        self.web.pages["/a"] = "<> <x:p> 1 ."
        self.revalidate()
        self.assertEqual(self.rows(), rows)
        self.assertEqual(self.source("/a"), (200, self.web.iri("/a"), None))

    def test_a_moved_document_takes_its_descriptions_along(self):
        self.web.pages = {"/id": redirect("/old"), "/old": "<> <x:p> 1 .", "/new": "<> <x:p> 2 ."}
        self.traverse("/id", "/old#it")
        self.web.pages["/old"] = redirect("/new", 301)
        self.revalidate()
        self.assertEqual(self.graphs(), ["/new"])
        self.assertEqual(self.descriptions(), [("/id", "/new"), ("/old#it", "/new")])
        self.web.pages["/id"] = Page(status=410)
        self.revalidate()
        self.assertEqual(self.descriptions(), [("/old#it", "/new")])

    def test_views_follow(self):
        self.web.pages["/a"] = "<> <x:p> 'kept', 'old' ."
        self.traverse("/a")
        self.db.execute("SELECT sparql_view_create('v', 'SELECT ?o { ?s <x:p> ?o }')")
        self.addCleanup(self.db.execute, "DROP TABLE v")
        self.web.pages["/a"] = "<> <x:p> 'kept', 'new' ."
        self.revalidate()
        self.assertEqual(sorted(self.db.column("TABLE v")), ['"kept"', '"new"'])

    def test_a_host_that_is_no_longer_allowed_is_left_alone(self):
        self.chain(1)
        self.traverse("/0")
        self.allow(self.serve().host)
        self.revalidate(force=True)
        self.assertEqual((self.web.paths(), self.graphs()), ([], ["/0"]))

    def test_an_edited_validator_cannot_add_a_header(self):
        self.chain(1)
        self.traverse("/0")
        self.db.execute("UPDATE rdf_sources SET etag = %s", "1\r\nExtra: header")
        self.revalidate()
        self.assertIsNone(self.web.requests[0].headers["Extra"])
