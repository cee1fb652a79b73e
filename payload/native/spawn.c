// Starts programs with vfork. Node's child_process forks, which copies the page tables of the whole runtime each time.
// A thread for each program feeds its input and passes its output and exit status to JavaScript.
#include "addon.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CHUNK_BYTES 65536
#define QUEUED_CHUNKS 4
#define THREAD_STACK_BYTES (256 * 1024)
#define EXIT_POLL_MS 100
// How long to go on reading after the exit, while something that the program left running holds its output open.
#define LINGER_MS 1000

struct child {
  pid_t pid;
  // Our ends of its standard input, output and error; -1 once closed.
  struct pollfd pipes[3];
  uint8_t *input;
  size_t input_length, input_sent;
  napi_threadsafe_function listener;
};

// Output when `stream` is 1 or 2. The exit status when it is 0.
struct event {
  int stream, status;
  size_t length;
  uint8_t bytes[];
};

static void deliver(napi_env env, napi_value listener, void *context, void *data) {
  struct event *event = data;
  if (env) {
    napi_value arguments[2], receiver;
    napi_create_int32(env, event->stream, &arguments[0]);
    if (event->stream == 0) napi_create_int32(env, event->status, &arguments[1]);
    else napi_create_buffer_copy(env, event->length, event->bytes, NULL, &arguments[1]);
    napi_get_undefined(env, &receiver);
    napi_call_function(env, receiver, listener, 2, arguments, NULL);
  }
  free(event);
}

// Blocks while JavaScript is behind, which in turn blocks the program.
static void emit(struct child *child, int stream, int status, const uint8_t *bytes, size_t length) {
  struct event *event = malloc(sizeof *event + length);
  if (!event) abort();
  *event = (struct event){.stream = stream, .status = status, .length = length};
  if (length > 0) memcpy(event->bytes, bytes, length);
  if (napi_call_threadsafe_function(child->listener, event, napi_tsfn_blocking) != napi_ok) pthread_exit(NULL);
}

static void close_pipe(struct pollfd *end) {
  if (end->fd >= 0) close(end->fd);
  end->fd = -1;
}

static void feed_input(struct child *child) {
  ssize_t sent = write(child->pipes[0].fd, child->input + child->input_sent, child->input_length - child->input_sent);
  if (sent > 0) child->input_sent += sent;
  bool refused = sent < 0 && errno != EAGAIN && errno != EINTR;
  if (refused || child->input_sent == child->input_length) close_pipe(&child->pipes[0]);
}

static void pass_output(struct child *child, int stream) {
  uint8_t chunk[CHUNK_BYTES];
  ssize_t length = read(child->pipes[stream].fd, chunk, sizeof chunk);
  if (length > 0) emit(child, stream, 0, chunk, length);
  else if (length == 0 || errno != EINTR) close_pipe(&child->pipes[stream]);
}

static void *attend(void *data) {
  struct child *child = data;
  struct pollfd *pipes = child->pipes;
  int status = 0;
  int64_t exited_at = -1;
  while (pipes[0].fd >= 0 || pipes[1].fd >= 0 || pipes[2].fd >= 0) {
    if (exited_at < 0 && waitpid(child->pid, &status, WNOHANG) == child->pid) exited_at = monotonic_ms();
    // Decided before the last read, so that a stall of ours cannot lose what is already in the pipes.
    bool last = exited_at >= 0 && monotonic_ms() - exited_at > LINGER_MS;
    if (poll(pipes, 3, EXIT_POLL_MS) > 0) {
      if (pipes[0].revents) feed_input(child);
      for (int stream = 1; stream <= 2; stream++) {
        if (pipes[stream].revents) pass_output(child, stream);
      }
    }
    if (last) break;
  }
  for (int stream = 0; stream < 3; stream++) close_pipe(&pipes[stream]);
  while (exited_at < 0 && waitpid(child->pid, &status, 0) < 0 && errno == EINTR) continue;
  emit(child, 0, WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status), NULL, 0);
  napi_release_threadsafe_function(child->listener, napi_tsfn_release);
  free(child->input);
  free(child);
  return NULL;
}

// Strings that each end in a zero byte, as a list that ends in NULL.
static char **split_words(uint8_t *bytes, size_t length) {
  size_t count = 0;
  for (size_t index = 0; index < length; index++) count += bytes[index] == 0;
  char **words = calloc(count + 1, sizeof *words);
  if (!words) abort();
  char *word = (char *)bytes;
  for (size_t index = 0; index < count; index++, word += strlen(word) + 1) words[index] = word;
  return words;
}

// The new process does this itself, while it still shares our locks. So a kill at any moment leaves no program that is
// neither under the lock nor in the journal.
static bool join_journal(int journal) {
  struct timespec now;
  char line[48];
  clock_gettime(CLOCK_BOOTTIME, &now);
  int length = snprintf(line, sizeof line, "%d %ld\n", getpid(), now.tv_sec * 100 + now.tv_nsec / 10000000);
  errno = ENOSPC;
  return write(journal, line, length) == length;
}

// The soft limit on open files before Node raised it; 0 if that is not known.
static rlim_t login_file_limit;

void remember_file_limit(void) {
  const char *noted = getenv("SSTK_OPEN_FILES");
  for (const char *digit = noted; digit && *digit >= '0' && *digit <= '9'; digit++) {
    login_file_limit = login_file_limit * 10 + (*digit - '0');
  }
  unsetenv("SSTK_OPEN_FILES");
}

static void restore_file_limit(void) {
  struct rlimit limit;
  if (login_file_limit == 0 || getrlimit(RLIMIT_NOFILE, &limit) < 0) return;
  limit.rlim_cur = login_file_limit;
  setrlimit(RLIMIT_NOFILE, &limit);
}

// Returns the process ID, or minus errno. The program leads a new session, with every signal at its default.
static pid_t start(const char *path, char **argv, char **envp, const char *cwd, const int stdio[3], int journal) {
  volatile int error = 0;
  sigset_t all, none, previous;
  sigfillset(&all);
  sigemptyset(&none);
  pthread_sigmask(SIG_SETMASK, &all, &previous);
  pid_t pid = vfork();
  if (pid == 0) {
    for (int number = 1; number < NSIG; number++) signal(number, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setsid();
    for (int stream = 0; stream < 3; stream++) dup2(stdio[stream], stream);
    restore_file_limit();
    if ((journal < 0 || join_journal(journal)) && (!*cwd || chdir(cwd) == 0)) execve(path, argv, envp);
    error = errno;
    _exit(127);
  }
  if (pid < 0) error = errno;
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
  if (error && pid > 0) waitpid(pid, NULL, 0);
  return error ? -error : pid;
}

static int open_pipes(struct child *child, int stdio[3]) {
  int error = 0;
  for (int stream = 0; stream < 3; stream++) {
    int ends[2] = {-1, -1};
    if (pipe2(ends, O_CLOEXEC) < 0) error = errno;
    bool input = stream == 0;
    child->pipes[stream] = (struct pollfd){.fd = ends[input], .events = input ? POLLOUT : POLLIN};
    stdio[stream] = ends[!input];
  }
  if (child->input_length == 0) close_pipe(&child->pipes[0]);
  else fcntl(child->pipes[0].fd, F_SETFL, O_NONBLOCK);
  return error;
}

static int start_thread(napi_env env, struct child *child, napi_value listener) {
  napi_value name;
  napi_create_string_utf8(env, "spawn", NAPI_AUTO_LENGTH, &name);
  napi_create_threadsafe_function(env, listener, NULL, name, QUEUED_CHUNKS, 1, NULL, NULL, NULL, deliver,
                                  &child->listener);
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
  int error = pthread_create(&thread, &attributes, attend, child);
  pthread_attr_destroy(&attributes);
  if (error) {
    napi_release_threadsafe_function(child->listener, napi_tsfn_abort);
    kill(-child->pid, SIGKILL);
    waitpid(child->pid, NULL, 0);
  }
  return error;
}

napi_value spawn_program(napi_env env, napi_callback_info info) {
  char *path, *cwd;
  uint8_t *words, *variables, *input, *file_bytes;
  size_t words_length, variables_length, input_length, files_length;
  napi_value listener, result;
  if (!read_arguments(env, info, "sbbsbbv", &path, &words, &words_length, &variables, &variables_length, &cwd, &input,
                      &input_length, &file_bytes, &files_length, &listener)) {
    return NULL;
  }
  struct child *child = calloc(1, sizeof *child);
  if (!child || !(child->input = malloc(input_length + 1))) abort();
  if (input_length > 0) memcpy(child->input, input, input_length);
  child->input_length = input_length;

  // Standard input, output and error, then the journal.
  int files[4] = {-1, -1, -1, -1};
  bool piped = files_length != sizeof files;
  if (!piped) memcpy(files, file_bytes, sizeof files);
  for (int stream = 0; stream < 3; stream++) child->pipes[stream].fd = -1;
  char **argv = split_words(words, words_length), **envp = split_words(variables, variables_length);
  int error = piped ? open_pipes(child, files) : 0;
  pid_t pid = child->pid = error ? -error : start(path, argv, envp, cwd, files, files[3]);
  for (int stream = 0; piped && stream < 3; stream++) close(files[stream]);
  free(argv), free(envp), free(path), free(cwd);

  error = pid < 0 ? -pid : start_thread(env, child, listener);
  if (error) {
    for (int stream = 0; stream < 3; stream++) close_pipe(&child->pipes[stream]);
    free(child->input), free(child);
    return throw_system_error(env, error, "spawn");
  }
  napi_create_int32(env, pid, &result);
  return result;
}
