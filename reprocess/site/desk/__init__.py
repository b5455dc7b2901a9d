"""The review as a page for the curator's own browser. It is no part of the public site."""

from reprocess.site.desk.page import check_folder, write_page

__all__ = ["check_folder", "write_page"]
