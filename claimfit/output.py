"""Writing a file so that it is whole or absent, and never one of the inputs."""

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

from claimfit.errors import InputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a path that cannot or must not be written. Call it before long work, to fail early."""
    target = Path(os.path.realpath(path))
    if os.path.exists(target):
        if not target.is_file():
            raise InputError(f"{path}: this is a folder or a device. Give the name of a file to write.")
        if any(os.path.exists(source) and target.samefile(source) for source in inputs):
            raise InputError(f"{path}: this is one of the inputs, which are never overwritten. Choose another name.")
    if not os.path.isdir(target.parent):
        raise InputError(f"{path}: the folder {Path(path).parent} does not exist. Create it, or choose another path.")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise InputError(f"{path}: there is no permission to write here. Choose another path.")
    return target


def write_whole(path: PathLike, content: str | bytes, inputs: Iterable[PathLike] = ()) -> None:
    """Write beside the target, then rename, so that an interruption leaves what was there before."""
    target = check_output(path, inputs)
    draft = target.with_name(f".claimfit-{uuid.uuid4().hex}.part")
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file ({error.strerror}). Choose another path.") from error
