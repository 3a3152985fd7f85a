"""Taking uploads, and letting go of them. What leans on private parts of Streamlit and its server fails quietly."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import streamlit as st

from estimator.io.files.limits import MAX_FILE_BYTES, MEGABYTE
from estimator.io.files.parts import Named
from estimator.ui.source.state import Shelf, shelf

# The web server would otherwise pass every upload over 1 MB through a temporary file.
with suppress(ImportError):
    from starlette.formparsers import MultiPartParser

    MultiPartParser.spool_max_size = 2 * MAX_FILE_BYTES


def upload_box(label: str, take: Callable[[Shelf, list[Named]], None], *, shows_label: bool = True) -> None:
    """A box that hands its files to ``take`` and is then empty again, so that it never grows."""
    key = f"log_{take.__name__}_{shelf().n_uploads}"
    st.file_uploader(
        label,
        key=key,
        accept_multiple_files=True,
        on_change=partial(_hand_over, key, take),
        max_upload_size=MAX_FILE_BYTES // MEGABYTE,
        label_visibility="visible" if shows_label else "collapsed",
    )


def _hand_over(key: str, take: Callable[[Shelf, list[Named]], None]) -> None:
    # A quick second upload can reach the old box, which then also lists a stub for the file that was already freed.
    if uploads := [upload for upload in st.session_state.get(key) or () if hasattr(upload, "getvalue")]:
        files = shelf()
        files.n_uploads += 1
        take(files, [Named(upload.name, upload.getvalue()) for upload in uploads])
        _free([upload.file_id for upload in uploads])


def _free(file_ids: Sequence[str]) -> None:
    """Streamlit keeps the uploads of a box that is gone until the visitor leaves, unless told otherwise."""
    with suppress(ImportError, AttributeError, TypeError):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        context = get_script_run_ctx()
        for file_id in file_ids:
            context.uploaded_file_mgr.remove_file(context.session_id, file_id)  # type: ignore[union-attr]
