"""A disk that remembers what has not been synced, and so what a power cut may leave of it.

It promises only what POSIX does. A file's bytes are safe once the file is synced, and a name once
its folder is. Until then each change of a name may be kept or lost, whatever became of the others,
though a rename is never half done.
"""

import os
import shutil
from pathlib import Path


def scan(root):
    """Each inode's place, as its folder's inode and its name, and each file's bytes."""
    places, contents, folders = {}, {}, [(root.stat().st_ino, root)]
    for parent, folder in folders:
        for entry in os.scandir(folder):
            places[entry.inode()] = parent, entry.name
            if entry.is_dir():
                folders.append((entry.inode(), entry.path))
            else:
                contents[entry.inode()] = Path(entry.path).read_bytes()
    return places, contents


def restore(root, state):
    """Make the folder hold just this state: pairs of a path and its bytes, or None for a folder."""
    shutil.rmtree(root, ignore_errors=True)
    root.mkdir()
    for name, content in state:
        if content is None:
            (root / name).mkdir()
        else:
            (root / name).write_bytes(content)


def _lost(old, new, chance):
    return old


def _kept(old, new, chance):
    return new


def _torn(old, new, chance):
    same = len(os.path.commonprefix([old, new]))  # noqa: RUF071 (they are no paths)
    cut = chance.randint(same, len(new))
    return new[:cut] + old[cut:]


def _zeros(old, new, chance):
    """The new length has reached the disk, and the new bytes have not."""
    return old[: len(new)].ljust(len(new), b"\0")


def _any(old, new, chance):
    return chance.choice([_lost, _kept, _torn, _zeros])(old, new, chance)


#: For each way to end: whether an unsynced change of names is kept, and what is left of bytes.
ENDINGS = {
    "stop": (lambda change, chance: True, _kept),
    "cut, all lost": (lambda change, chance: False, _lost),
    "cut, names lost": (lambda change, chance: False, _kept),
    "cut, bytes lost": (lambda change, chance: True, _lost),
    "cut, only deletions kept": (lambda change, chance: not any(change.values()), _lost),
    "cut, torn": (lambda change, chance: True, _torn),
    "cut, zeros": (lambda change, chance: True, _zeros),
    "cut, at random": (lambda change, chance: chance.random() < 0.5, _any),
}


class Disk:
    """Follows a folder, all of which is safe at first. Its disk must not reuse inode numbers."""

    def __init__(self, root):
        self._root, self._top = root, root.stat().st_ino
        self._places, self._contents = scan(root)
        self._synced = dict(self._contents)
        self._changes = [(dict(self._places), set())]  # with the folders whose sync makes it safe

    def look(self):
        """Note what has changed. No more than one call may have been made since the last look."""
        before, (now, contents) = self._places, scan(self._root)
        moved = {each: now.get(each) for each in before | now if before.get(each) != now.get(each)}
        if moved:
            folders = {
                places[each][0] for each in moved for places in (before, now) if each in places
            }
            self._changes.append((moved, folders))
        self._places = now
        self._contents |= contents

    def sync(self, path):
        if not path.exists():  # a temporary file with no name
            return
        inode = path.stat().st_ino
        if inode in self._contents:
            self._synced[inode] = self._contents[inode]
        for _, folders in self._changes:
            if inode in folders:
                folders.clear()

    def state(self, ending="stop", chance=None):
        """What is left if all ends now in this way, as `restore` takes it."""
        keeps, left = ENDINGS[ending]
        places = {}
        for change, unsynced in self._changes:
            if not unsynced or keeps(change, chance):
                for inode, place in change.items():
                    places.pop(inode, None)
                    places[inode] = place
        folders = {}
        for inode, place in places.items():
            if place:  # of two with one name, the later has replaced the earlier
                folders.setdefault(place[0], {})[place[1]] = inode
        state, todo = [], [("", self._top)]
        for prefix, folder in todo:
            for name, inode in sorted(folders.get(folder, {}).items()):
                old, new = self._synced.get(inode, b""), self._contents.get(inode)
                if new is None:
                    todo.append((f"{prefix}{name}/", inode))
                state.append((prefix + name, new if new in (None, old) else left(old, new, chance)))
        return tuple(state)
