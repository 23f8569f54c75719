#include "prompt.h"

#include <stdio.h>
#include <string.h>

#include "json.h"

static const struct {
  const char *name;
  const char *field;
} VARIABLES[] = {
    {"HEAD", "Head"},
    {"BRANCH", "BranchName"},
    {"COMMIT", "Commit"},
    {"TAG", "Tag"},
    {"STATE", "State"},
    {"STEP", "Step"},
    {"STEPS", "Steps"},
    {"UPSTREAM", "Upstream"},
    {"GONE", "UpstreamGone"},
    {"AHEAD", "AheadBy"},
    {"BEHIND", "BehindBy"},
    {"STAGED", "StagedCount"},
    {"CHANGED", "ChangedCount"},
    {"UNTRACKED", "UntrackedCount"},
    {"CONFLICTED", "ConflictedCount"},
    {"STASHES", "StashCount"},
};

static void print_line(const char *value) {
  if (*value == '"') {
    json_print_text(stdout, value + 1);
  } else if (*value == 't' || *value == 'f') {
    putchar(*value == 't' ? '1' : '0');
  } else {
    fwrite(value, 1, strspn(value, "0123456789"), stdout);
  }
  putchar('\n');
}

void prompt_print(const char *reply, bool as_variables) {
  const char *summary = json_find(reply, "Summary");
  /* A daemon that was started before an upgrade gives only that. */
  if (summary && !(as_variables && json_find(reply, "Head"))) {
    fputs(as_variables ? "HEAD=" : "", stdout);
    print_line(summary);
    return;
  }
  for (size_t i = 0; i < sizeof VARIABLES / sizeof VARIABLES[0]; i++) {
    const char *value = json_find(reply, VARIABLES[i].field);
    if (value) {
      printf("%s=", VARIABLES[i].name);
      print_line(value);
    }
  }
}

void prompt_print_pending(const char *branch, bool as_variables) {
  if (as_variables) {
    printf("HEAD=%s\nBRANCH=%s\nPENDING=1\n", branch, branch);
  } else {
    printf("%s ...\n", branch);
  }
}
