/* The command: a client that is quick enough for a prompt. */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "branch.h"
#include "daemon.h"
#include "json.h"
#include "prompt.h"
#include "timer.h"

static const char USAGE[] =
    "Usage: git-status-cache COMMAND [--socket PATH] [--timeout MILLISECONDS]\n"
    "\n"
    "  summary [PATH]    Prints one line for a prompt. After 250 ms, just the branch and \"...\".\n"
    "  variables [PATH]  Prints the same as lines of NAME=VALUE.\n"
    "  status [PATH]     Prints the status as JSON. This and the next two wait 30 s.\n"
    "  stats             Prints the daemon's statistics as JSON.\n"
    "  shutdown          Ends the daemon.\n"
    "  serve             Runs the daemon in the foreground. The first three start one.\n"
    "  --version         Prints the version.\n"
    "\n"
    "Exit status: 0; 1 if the reply is an error; 2 for misuse; 3 if no reply came in time.\n";

static const char ERROR[] = "{\"Version\":1,\"Error\":";

typedef struct {
  const char *name;
  const char *action; /* NULL for serve */
  bool takes_path;
  long milliseconds;
  enum { AS_JSON, AS_LINE, AS_VARIABLES } form;
} command_t;

static const command_t COMMANDS[] = {
    {"summary", "GetSummary", true, 250, AS_LINE},
    {"variables", "GetSummary", true, 250, AS_VARIABLES},
    {"status", "GetStatus", true, 30000, AS_JSON},
    {"stats", "GetCacheStatistics", false, 30000, AS_JSON},
    {"shutdown", "Shutdown", false, 30000, AS_JSON},
    {"serve", NULL, false, 0, AS_JSON},
};

static void pass_on(FILE *request, const char *variable, const char *field) {
  const char *value = getenv(variable);
  if (value) {
    fprintf(request, ",\"%s\":", field);
    json_write_string(request, value);
  }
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
    pass_on(text, "GIT_DIR", "GitDir");
    pass_on(text, "GIT_WORK_TREE", "GitWorkTree");
    pass_on(text, "GIT_CEILING_DIRECTORIES", "GitCeilingDirectories");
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

static int do_without_reply(const command_t *command, const char *path) {
  timer_grant_last_words();
  const char *branch = command->form == AS_JSON ? NULL : branch_at(path);
  if (branch) {
    prompt_print_pending(branch, command->form == AS_VARIABLES);
  }
  return EXIT_NO_ANSWER;
}

static int ask(const command_t *command, const struct sockaddr_un *address, const char *path) {
  int descriptor = daemon_connect(address, command->takes_path);
  if (descriptor < 0 && !timer_has_run_out()) {
    fprintf(stderr, "git-status-cache: no daemon is running on %s\n", address->sun_path);
  }
  FILE *connection = descriptor < 0 ? NULL : fdopen(descriptor, "r");
  char *reply = connection ? exchange(connection, command, path) : NULL;
  if (!reply) {
    return do_without_reply(command, path);
  }
  if (strcmp(command->name, "shutdown") == 0) {
    fgetc(connection); /* So that the next command does not reach a daemon that is ending. */
  }
  timer_start(0);
  int status = strncmp(reply, ERROR, strlen(ERROR)) == 0 ? EXIT_ERROR_REPLY : EXIT_SUCCESS;
  if (command->form == AS_JSON) {
    fputs(reply, stdout);
  } else {
    prompt_print(reply, command->form == AS_VARIABLES);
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
                                          {"version", no_argument, NULL, 'v'},
                                          {NULL, 0, NULL, 0}};
  const char *socket_path = NULL;
  long milliseconds = 0;
  for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
    if (option == 's') {
      socket_path = optarg;
    } else if (option == 't') {
      milliseconds = milliseconds_in(optarg);
    } else if (option == 'v') {
      puts("git-status-cache " VERSION);
      return EXIT_SUCCESS;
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
  timer_start(milliseconds ? milliseconds : command->milliseconds);
  return ask(command, &address, argv[optind]);
}
