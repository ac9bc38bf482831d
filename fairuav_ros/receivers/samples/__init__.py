"""Receivers that deliver I/Q samples: recordings, pipes and rtl_tcp."""
