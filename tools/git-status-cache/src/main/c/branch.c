#include "branch.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "json.h"

enum { SHORT_HASH = 7 };

static char line[PATH_MAX];

static char *after(const char *prefix, char *text) {
  return text && strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static char *read_line(FILE *file) {
  if (!file || !fgets(line, sizeof line, file)) {
    return NULL;
  }
  line[strcspn(line, "\r\n")] = '\0';
  return line;
}

static char *first_line(const char *path) {
  struct stat status;
  FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
  char *text = read_line(file);
  if (file) {
    fclose(file);
  }
  return text;
}

static bool is_same(const char *path, const struct stat *other) {
  struct stat status;
  return stat(path, &status) == 0 && status.st_dev == other->st_dev &&
         status.st_ino == other->st_ino;
}

static bool is_ceiling(const struct stat *directory) {
  const char *list = getenv("GIT_CEILING_DIRECTORIES");
  char *copy = strdup(list ? list : "");
  bool found = false;
  for (char *rest = copy; rest && !found;) {
    const char *entry = strsep(&rest, ":");
    found = entry[0] == '/' && is_same(entry, directory);
  }
  free(copy);
  return found;
}

static bool enter_git_directory(const char *path) {
  const char *target = after("gitdir: ", first_line(path));
  return chdir(target ? target : path) == 0;
}

static bool find_git_directory(void) {
  const char *given = getenv("GIT_DIR");
  if (given && given[0]) {
    return enter_git_directory(given);
  }
  while (access(".git", F_OK) != 0) {
    struct stat here;
    struct stat parent;
    if (stat(".", &here) != 0 || stat("..", &parent) != 0 || parent.st_dev != here.st_dev ||
        parent.st_ino == here.st_ino || is_ceiling(&parent) || chdir("..") != 0) {
      return false;
    }
  }
  return enter_git_directory(".git");
}

/* Only git can read a reftable. These commands run nothing that a repository names. */
static char *ask_git(void) {
  /* NOLINTNEXTLINE(cert-env33-c): the command is constant. */
  FILE *git = popen(
      "exec 2>/dev/null; export GIT_DIR=.; git symbolic-ref -q --short HEAD || git rev-parse "
      "--short=7 HEAD",
      "re");
  char *text = read_line(git);
  if (git) {
    pclose(git);
  }
  return text;
}

static char *read_head(void) {
  char *name = after("refs/heads/", first_line("rebase-merge/head-name"));
  name = name ? name : after("refs/heads/", first_line("rebase-apply/head-name"));
  if (name) {
    return name;
  }
  char *head = first_line("HEAD");
  name = after("ref: refs/heads/", head);
  if (name) {
    return strcmp(name, ".invalid") == 0 ? ask_git() : name;
  }
  if (!head || strspn(head, "0123456789abcdef") < SHORT_HASH) {
    return NULL;
  }
  head[SHORT_HASH] = '\0';
  return head;
}

char *branch_at(const char *path) {
  char *name = (!path || chdir(path) == 0) && find_git_directory() ? read_head() : NULL;
  if (name) {
    json_make_printable(name);
  }
  return name;
}
