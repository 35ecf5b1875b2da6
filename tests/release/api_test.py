"""A program written against a release keeps working."""
import unittest

import surface


class ApiTest(unittest.TestCase):
    maxDiff = None

    def test_the_api_is_that_of_the_baseline(self):
        current, released = surface.current(), surface.released()
        self.assertEqual(sorted(released - current), [], "Released programs rely on these. Put them back.")
        self.assertEqual(sorted(current - released), [], "Add these with: tests/release/run build/bin surface")
