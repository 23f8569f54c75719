/* The command: a client that is quick enough for a prompt. */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include "daemon.h"
#include "json.h"

static const char USAGE[] =
    "Usage: git-status-cache COMMAND [--socket PATH] [--timeout MILLISECONDS]\n"
    "\n"
    "  summary [PATH]  Prints one line for a prompt, or nothing. Waits 250 ms at most.\n"
    "  status [PATH]   Prints the status as JSON. This and the next two wait 30 s.\n"
    "  stats           Prints the daemon's statistics as JSON.\n"
    "  shutdown        Ends the daemon.\n"
    "  serve           Runs the daemon in the foreground. The first two start one.\n"
    "\n"
    "Exit status: 0; 1 if the reply is an error; 2 for misuse; 3 if no reply came.\n";

static const char SUMMARY[] = "{\"Version\":1,\"Summary\":\"";
static const char ERROR[] = "{\"Version\":1,\"Error\":";

typedef struct {
  const char *name;
  const char *action; /* NULL for serve */
  bool takes_path;
  long milliseconds;
} command_t;

static const command_t COMMANDS[] = {
    {"summary", "GetSummary", true, 250},
    {"status", "GetStatus", true, 30000},
    {"stats", "GetCacheStatistics", false, 30000},
    {"shutdown", "Shutdown", false, 30000},
    {"serve", NULL, false, 0},
};

static void give_up(int number) {
  (void)number;
  _exit(EXIT_NO_ANSWER);
}

/* One timer covers every call that can block, even those on a dead network's file system. */
static void give_up_after(long milliseconds) {
  struct itimerval timer = {.it_value = {milliseconds / 1000, milliseconds % 1000 * 1000}};
  sigset_t alarm;
  sigemptyset(&alarm);
  sigaddset(&alarm, SIGALRM);
  sigprocmask(SIG_UNBLOCK, &alarm, NULL);
  signal(SIGALRM, give_up);
  setitimer(ITIMER_REAL, &timer, NULL);
}

/* Returns NULL if the current directory is needed, and has been deleted. */
static char *absolute(const char *path) {
  if (path && path[0] == '/') {
    return strdup(path);
  }
  char *directory = getcwd(NULL, 0);
  if (!directory || !path) {
    return directory;
  }
  char *both;
  int length = asprintf(&both, "%s/%s", directory, path);
  free(directory);
  return length < 0 ? NULL : both;
}

/* Returns the reply, or NULL. */
static char *exchange(FILE *connection, const command_t *command, const char *path) {
  char *request;
  size_t size;
  FILE *text = open_memstream(&request, &size);
  if (!text) {
    return NULL;
  }
  fprintf(text, "{\"Version\":1,\"Action\":\"%s\"", command->action);
  if (command->takes_path) {
    char *whole = absolute(path);
    fputs(",\"Path\":", text);
    json_write_string(text, whole ? whole : "");
    free(whole);
  }
  fputs("}\n", text);
  fclose(text);
  bool is_sent = send(fileno(connection), request, size, MSG_NOSIGNAL) == (ssize_t)size;
  free(request);
  char *reply = NULL;
  ssize_t length = is_sent ? getline(&reply, &size, connection) : -1;
  if (length <= 0 || reply[length - 1] != '\n') {
    free(reply);
    return NULL;
  }
  return reply;
}

static int ask(const command_t *command, const struct sockaddr_un *address, const char *path) {
  int descriptor = daemon_connect(address, command->takes_path);
  if (descriptor < 0) {
    fprintf(stderr, "git-status-cache: no daemon is running on %s\n", address->sun_path);
    return EXIT_NO_ANSWER;
  }
  FILE *connection = fdopen(descriptor, "r");
  char *reply = connection ? exchange(connection, command, path) : NULL;
  if (!reply) {
    return EXIT_NO_ANSWER;
  }
  if (strcmp(command->name, "shutdown") == 0) {
    fgetc(connection); /* So that the next command does not reach a daemon that is ending. */
  }
  give_up_after(0);
  int status = strncmp(reply, ERROR, strlen(ERROR)) == 0 ? EXIT_ERROR_REPLY : EXIT_SUCCESS;
  if (strncmp(reply, SUMMARY, strlen(SUMMARY)) == 0) {
    json_print_text(stdout, reply + strlen(SUMMARY));
    putchar('\n');
  } else if (strcmp(command->name, "summary") != 0) {
    fputs(reply, stdout);
  }
  free(reply);
  if (fflush(stdout) != 0) {
    die("cannot write the reply: %s", strerror(errno));
  }
  return status;
}

static const command_t *command_named(const char *name) {
  for (size_t i = 0; i < sizeof COMMANDS / sizeof COMMANDS[0]; i++) {
    if (strcmp(name, COMMANDS[i].name) == 0) {
      return &COMMANDS[i];
    }
  }
  die("there is no command %s; see git-status-cache --help", name);
}

static long milliseconds_in(const char *text) {
  char *end;
  long milliseconds = strtol(text, &end, 10);
  if (*end || milliseconds < 1 || milliseconds > INT_MAX) {
    die("--timeout takes a number of milliseconds, which %s is not", text);
  }
  return milliseconds;
}

int main(int argc, char **argv) {
  static const struct option options[] = {{"socket", required_argument, NULL, 's'},
                                          {"timeout", required_argument, NULL, 't'},
                                          {"help", no_argument, NULL, 'h'},
                                          {NULL, 0, NULL, 0}};
  const char *socket_path = NULL;
  long milliseconds = 0;
  for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
    if (option == 's') {
      socket_path = optarg;
    } else if (option == 't') {
      milliseconds = milliseconds_in(optarg);
    } else {
      fputs(USAGE, option == 'h' ? stdout : stderr);
      return option == 'h' ? EXIT_SUCCESS : EXIT_MISUSE;
    }
  }
  if (optind == argc) {
    fputs(USAGE, stderr);
    return EXIT_MISUSE;
  }
  const command_t *command = command_named(argv[optind++]);
  if (argc - optind > command->takes_path) {
    die("%s does not take %s", command->name, argv[argc - 1]);
  }
  struct sockaddr_un address = daemon_address(socket_path);
  if (!command->action) {
    daemon_become(&address);
  }
  give_up_after(milliseconds ? milliseconds : command->milliseconds);
  return ask(command, &address, argv[optind]);
}
