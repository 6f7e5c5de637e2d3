"""Runs tests against one mutant at a time, each in a fork of a pytest session. No file is changed."""

import builtins
import gc
import os
import resource
import signal
import sys
import time
from collections import Counter, defaultdict
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType

import pytest
from _pytest.runner import runtestprotocol

from operators import halved

ROOT = Path(__file__).resolve().parents[2]
VERIFY = f"{ROOT}/stagecert/verify/"
_MEMORY = 4 * 2**30


def in_session(files, scratch, work):
    """Collect the tests, switch the second opinions off, and call `work` with the tests by id."""

    class Plugin:
        def pytest_runtestloop(self, session):
            if not session.testsfailed:
                opinions = import_module("stagecert.verify.second_opinions").OPINIONS
                opinions.update(dict.fromkeys(opinions, ()))
                work({item.nodeid: item for item in session.items})
            return True

    options = ["-qqs", "--tb=line", "--assert=plain", "-p", "no:cacheprovider", "--disable-plugin-autoload"]
    options += ["-p", "pytest_timeout", "-o", "tmp_path_retention_policy=failed", f"--basetemp={scratch}"]
    return pytest.main([*options, *(str(ROOT / file) for file in files)], [Plugin()])


def traced(work):
    """The result of `work`, and the lines of the verifier that it ran."""
    lines = set()

    def on_line(frame, *_):
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    sys.settrace(lambda frame, *_: on_line if frame.f_code.co_filename.startswith(VERIFY) else None)
    try:
        return work(), lines
    finally:
        sys.settrace(None)


def _passes(test):
    return not any(report.failed for report in runtestprotocol(test, log=False))


def _codes(code):
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _codes(constant)


class Trials:
    """Knows which tests reach each line and how long they take, from one run without a mutant."""

    def __init__(self, tests, on_import, scratch):
        self.tests, self.on_import, self.scratch = tests, on_import, scratch
        self.functions, self.caches = defaultdict(list), []
        # The suite freezes what it has imported, which would hide it here.
        gc.unfreeze()
        for thing in gc.get_objects():
            if type(thing) is FunctionType and thing.__code__.co_filename.startswith(VERIFY):
                self.functions[thing.__code__.co_filename, thing.__code__.co_qualname].append(thing)
            elif hasattr(type(thing), "cache_clear") and thing.__module__.startswith("stagecert"):
                self.caches.append(thing)
        self.seconds, self.reaching, self.kills = {}, defaultdict(set), defaultdict(Counter)
        for name, test in tests.items():
            self._clear_caches()
            start = time.process_time()
            passed, lines = traced(lambda test=test: _passes(test))
            if not passed:
                print(f"Left out, as it fails with no mutant and no second opinions: {name}")
                continue
            self.seconds[name] = time.process_time() - start
            for line in lines:
                self.reaching[line].add(name)
        self._clear_caches()
        gc.freeze()

    def _clear_caches(self):
        for cache in self.caches:
            cache.cache_clear()

    def run(self, mutants, jobs):
        """For each (mutant, tests allowed, test to try first), yield it with its outcome and last test."""
        running, waiting = {}, list(mutants)[::-1]
        while waiting or running:
            if waiting and len(running) < jobs:
                mutant, allowed, first = waiting.pop()
                sys.stdout.flush()
                if not (child := os.fork()):
                    self._in_child(mutant, allowed, first)
                running[child] = mutant
                continue
            child, status = os.wait()
            mutant, note = running.pop(child), self.scratch / f"{child}.txt"
            test = note.read_text() if note.exists() else ""
            note.unlink(missing_ok=True)
            code = os.waitstatus_to_exitcode(status)
            if code == 2:
                raise RuntimeError(f"this mutant could not be tried: {mutant.key}")
            if code:
                self.kills[mutant.file, mutant.function][test] += 1
            yield mutant, {0: "survived", -signal.SIGPROF: "timed out"}.get(code, "killed"), test

    def _in_child(self, mutant, allowed, first):
        """Exits with 0 if the mutant survives, 1 if it is killed, and 2 on a fault of this tool."""
        try:
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
            builtins.halved = halved
            path = VERIFY + mutant.file
            code, lines = compile(mutant.source, path, "exec"), {(path, line) for line in mutant.lines}
            needs_import = not mutant.function or lines & self.on_import
            reaching = self.seconds if needs_import else set().union(*(self.reaching[line] for line in lines))
            kills = self.kills[mutant.file, mutant.function]
            names = sorted(
                allowed.intersection(reaching),
                key=lambda name: (name != first, (self.seconds[name] + 0.005) / (1 + 10 * kills[name]), name),
            )
            if needs_import:
                self._import_again(path, code, names)
            changed = {inner.co_qualname: inner for inner in _codes(code)}[mutant.function]
            (function,) = self.functions[path, mutant.function]
            if changed.co_freevars != function.__code__.co_freevars:
                self._import_again(path, code, names)
            function.__code__ = changed
            self._try(self.tests, names)
        finally:
            os._exit(2)

    def _import_again(self, path, code, names):
        for name, module in list(sys.modules.items()):
            if str(getattr(module, "__file__", "")).startswith((f"{ROOT}/stagecert/", f"{ROOT}/tests/")):
                del sys.modules[name]
        real = SourceFileLoader.get_code
        SourceFileLoader.get_code = lambda loader, name: code if loader.path == path else real(loader, name)
        signal.setitimer(signal.ITIMER_PROF, 30)
        files = sorted({name.split("::")[0] for name in names})
        in_session(files, self.scratch / str(os.getpid()), lambda tests: self._try(tests, names))
        # The mutant broke an import.
        os._exit(1)

    def _try(self, tests, names):
        for name in names:
            (self.scratch / f"{os.getpid()}.txt").write_text(name)
            # The limit is on CPU time, so a busy machine kills no mutant.
            signal.setitimer(signal.ITIMER_PROF, 2 + 5 * self.seconds[name])
            if name in tests and not _passes(tests[name]):
                os._exit(1)
        os._exit(0)
