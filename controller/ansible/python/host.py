"""Runs on a host, and forks itself for each task. Requests and replies are JSON lines on the standard streams.

It must work on every Python that some Ansible supports, which includes 2.7.
"""

import atexit
import errno
import fcntl
import gc
import json
import os
import random
import resource
import runpy
import select
import signal
import site
import sys

LIBRARY = os.path.dirname(os.path.abspath(__file__))
STREAMS = ('stdout', 'stderr', 'secrets')


def send(message):
    data = (json.dumps(message) + '\n').encode('ascii')
    while data:
        data = data[retrying(os.write, 1, data):]


def retrying(call, *arguments):
    while True:
        try:
            return call(*arguments)
        except (OSError, select.error) as error:
            if error.args[0] != errno.EINTR:
                raise


def open_pipe():
    ends = os.pipe()
    for end in ends:
        fcntl.fcntl(end, fcntl.F_SETFD, fcntl.FD_CLOEXEC)
    fcntl.fcntl(ends[0], fcntl.F_SETFL, os.O_NONBLOCK)
    return ends


def read_some(descriptor):
    """None if nothing is there yet, and no bytes at the end."""
    try:
        return os.read(descriptor, 65536)
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.EINTR):
            raise
        return None


def kill_group(pid, number):
    # The child may not have its own group yet.
    for kill in (os.killpg, os.kill):
        try:
            return kill(pid, number)
        except OSError:
            pass


class Job(object):
    def __init__(self, request, pid, descriptors):
        self.id = request['id']
        self.room = request['outputLimit']
        self.pid = pid
        self.open = dict(zip(descriptors, STREAMS))
        self.output = dict((name, []) for name in STREAMS)

    def read(self, descriptor):
        data = read_some(descriptor)
        if data == b'':
            os.close(descriptor)
            del self.open[descriptor]
        elif data:
            self.room -= len(data)
            if self.room < 0:
                kill_group(self.pid, signal.SIGKILL)
                return None
            self.output[self.open[descriptor]].append(data)
        return data

    def finish(self, status):
        """A daemon that the module started may hold its pipes for ever, so only what is in them now is read."""
        for descriptor in list(self.open):
            while self.read(descriptor):
                pass
        for descriptor in self.open:
            os.close(descriptor)
        reply = dict((name, b''.join(chunks).decode('utf-8', 'replace')) for name, chunks in self.output.items())
        rc = -os.WTERMSIG(status) if os.WIFSIGNALED(status) else os.WEXITSTATUS(status)
        send(dict(reply, id=self.id, rc=rc, flooded=self.room < 0))


class Server(object):
    def __init__(self):
        self.jobs = {}
        self.unread = b''
        self.wake_up = open_pipe()
        fcntl.fcntl(self.wake_up[1], fcntl.F_SETFL, os.O_NONBLOCK)
        signal.set_wakeup_fd(self.wake_up[1])
        signal.signal(signal.SIGCHLD, lambda *_: None)

    def serve(self):
        """Returns only in a child, with its request and the pipe for its secrets."""
        while True:
            owners = dict((descriptor, job) for job in self.jobs.values() for descriptor in job.open)
            poller = select.poll()
            for descriptor in [0, self.wake_up[0]] + list(owners):
                poller.register(descriptor, select.POLLIN)
            ready = [descriptor for descriptor, _ in retrying(poller.poll)]
            for descriptor in ready:
                if descriptor in owners:
                    owners[descriptor].read(descriptor)
            if self.wake_up[0] in ready:
                read_some(self.wake_up[0])
                self.reap()
            for request in self.requests() if 0 in ready else []:
                secrets = self.stop(request) if 'signal' in request else self.fork(request)
                if secrets is not None:
                    return request, secrets

    def requests(self):
        data = retrying(os.read, 0, 1 << 20)
        if not data:
            for pid in self.jobs:
                kill_group(pid, signal.SIGTERM)
            os._exit(0)
        lines = (self.unread + data).split(b'\n')
        self.unread = lines.pop()
        return [json.loads(line.decode('utf-8')) for line in lines]

    def reap(self):
        while self.jobs:
            pid, status = os.waitpid(-1, os.WNOHANG)
            if pid == 0:
                return
            if pid in self.jobs:
                self.jobs.pop(pid).finish(status)

    def stop(self, request):
        for job in self.jobs.values():
            if job.id == request['id']:
                kill_group(job.pid, getattr(signal, request['signal']))

    def fork(self, request):
        preload(request.get('preload', []))
        reading, writing = zip(*[open_pipe() for _ in STREAMS])
        pid = os.fork()
        if pid == 0:
            self.detach(reading, writing)
            return writing[2]
        for descriptor in writing:
            os.close(descriptor)
        self.jobs[pid] = Job(request, pid, reading)
        send({'id': request['id'], 'pid': pid})
        return None

    def detach(self, reading, writing):
        os.setsid()
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        sources = [os.open(os.devnull, os.O_RDONLY), writing[0], writing[1]]
        for number, source in enumerate(sources):
            os.dup2(source, number)
        others = [descriptor for job in self.jobs.values() for descriptor in job.open]
        for descriptor in sources + others + list(reading) + list(self.wake_up):
            os.close(descriptor)


def run_module(request, secrets):
    modules = []
    construct = basic.AnsibleModule.__init__

    def construct_and_remember(self, *arguments, **named):
        modules.append(self)
        construct(self, *arguments, **named)

    basic.AnsibleModule.__init__ = construct_and_remember
    basic._ANSIBLE_ARGS = ('{"ANSIBLE_MODULE_ARGS": %s}' % request['args']).encode('utf-8')
    basic._ANSIBLE_PROFILE = 'legacy'
    name = str(request['importName'])
    try:
        # With these two, a module can start itself again under the Python that has its package manager's library.
        runpy.run_module(name, {'_module_fqn': name, '_modlib_path': LIBRARY}, '__main__', True)
    finally:
        values = [value for module in modules for value in getattr(module, 'no_log_values', ())]
        os.write(secrets, (json.dumps(values) + '\n').encode('ascii'))


def run_task(request, secrets):
    random.seed()
    if request['openFiles']:
        resource.setrlimit(resource.RLIMIT_NOFILE, (request['openFiles'], resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    # Files have been delivered, and perhaps packages installed, since this process last looked.
    sys.path_importer_cache.clear()
    if request['style'] == 'python':
        return run_module(request, secrets)
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    return os.execvp(request['argv'][0], request['argv'])


def exit_quickly(status):
    """Does what Python does at its end, except to free each object that the parent made. That would copy every page."""
    atexit._run_exitfuncs()
    gc.collect()
    for stream in (sys.stdout, sys.stderr):
        if not stream.closed:
            stream.flush()
    os._exit(status)


def preload(names):
    """Loads helpers here, so that later tasks have them too. A task that needs a broken one will report that itself."""
    missing = [str(name) for name in names if name not in sys.modules]
    if missing:
        sys.path_importer_cache.clear()
    for name in missing:
        try:
            __import__(name)
        except Exception:
            pass
    if hasattr(gc, 'freeze'):
        gc.freeze()


def places_of_packages():
    """When one of these changes, what this process has loaded may be out of date."""
    places = [path for path in sys.path if path != LIBRARY] + [sys.executable]
    places += getattr(site, 'getsitepackages', list)() + [getattr(site, 'USER_SITE', None)]
    return [place for place in places if place]


from ansible.module_utils import basic  # noqa: E402

server = Server()
send({'watched': places_of_packages()})
try:
    run_task(*server.serve())
except SystemExit as ending:
    if not isinstance(ending.code, int) or 'threading' in sys.modules and sys.modules['threading'].active_count() > 1:
        raise
    status = ending.code
else:
    status = 0
exit_quickly(status)
