#include "options.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "address_space.h"
#include "polls.h"

static const char *const FIXED[] = {
    "--add-modules=org.libcache.shim",
    ("--enable-native-access=org.libcache.shim,org.libcache.mtac,org.libcache.stumble,"
     "org.libcache.redis,org.libcache.restic,com.github.luben.zstd_jni"),
    "-XX:+UnlockDiagnosticVMOptions",

    /* Leave the host its signals, limits, files and output. */
    "-Xrs",
    "-XX:+AllowUserSignalHandlers",
    "-XX:-UseSignalChaining",
    "-XX:-ImplicitNullChecks",
    "-XX:-MaxFDLimit",
    "-XX:-UsePerfData",
    "-XX:+DisableAttachMechanism",
    "-XX:-DumpPrivateMappingsInCore",
    "-XX:-DumpSharedMappingsInCore",
    "-XX:+AdjustStackSizeForTLS",
    "-Xlog:disable",
    "-XX:AsyncDeflationInterval=0", /* or a thread wakes four times a second */

    /* To vary their number it would open files in /sys, among the host's descriptors. */
    "-XX:-UseDynamicNumberOfCompilerThreads",
    "-XX:CICompilerCount=2",

    /* start.aot is to have no machine code, which may not suit this processor. */
    "-XX:-AOTAdapterCaching",

    /* With no launcher named, the JVM cuts the main thread's stack down to 1 MiB. */
    "-Dsun.java.launcher=libcache",

    /* Start small and quickly. The heap has only bookkeeping: keys and values are the host's. */
    "-XX:InitialRAMPercentage=0",
    "-XX:ArchiveRelocationMode=0",
    "-XX:CompressedClassSpaceSize=16m",
    "-XX:ReservedCodeCacheSize=32m",

    /* Or the compilers take a processor from the start, for code that only the start runs. */
    "-XX:Tier0InvokeNotifyFreqLog=10",
    "-XX:Tier0BackedgeNotifyFreqLog=13",

    /* Give back at once what a collection frees. */
    "-XX:MinHeapFreeRatio=0",
    "-XX:MaxHeapFreeRatio=5",
    "-XX:-ShrinkHeapInSteps",
};
enum { FIXED_COUNT = sizeof FIXED / sizeof FIXED[0], USERS_MAX = OPTIONS_MAX / 2 };

static void add(options_t *options, const char *text) {
  options->list[options->count++] = (JavaVMOption){.optionString = (char *)text};
}

/* Cuts the next word out of *text. Quotes keep spaces in a word. Sets *text NULL if one is open. */
static char *next_word(char **text) {
  static const char spaces[] = " \t\r\n";
  char *word = *text + strspn(*text, spaces);
  char *from = word;
  char *to = word;
  char quote = '\0';
  if (!*word) {
    return NULL;
  }
  for (; *from && (quote || !strchr(spaces, *from)); from++) {
    if (*from == quote) {
      quote = '\0';
    } else if (!quote && (*from == '"' || *from == '\'')) {
      quote = *from;
    } else {
      *to++ = *from;
    }
  }
  *text = quote ? NULL : from + (*from != '\0');
  *to = '\0';
  return word;
}

static bool any_matches(char *const *words, int count, const char *pattern) {
  for (int i = 0; i < count; i++) {
    if (fnmatch(pattern, words[i], FNM_EXTMATCH) == 0) {
      return true;
    }
  }
  return false;
}

/* Unless it is told to keep small pointers, which start.aot needs, a large machine's JVM does not.
 */
static const char *heap_option(void) {
  static char option[32];
  size_t size = address_space_for_heap();
  snprintf(option, sizeof option, "-Xmx%zum", size >> 20);
  return size ? option : "-XX:+UseCompressedOops";
}

/* Says whether the kernel names a tracer for this process. */
static bool debugger_is_attached(void) {
  char status[1024] = "";
  FILE *file = fopen("/proc/self/status", "re");
  if (file) {
    status[fread(status, 1, sizeof status - 1, file)] = '\0';
    fclose(file);
  }
  const char *line = strstr(status, "\nTracerPid:\t");
  return line && line[strlen("\nTracerPid:\t")] != '0';
}

bool options_collect(options_t *options, const char *home, launch_t *result) {
  static char *volatile users; /* so that a leak checker finds it */
  static char *aot_cache;
  static char *agent;
  const char *setting = secure_getenv("LIBCACHE_JAVA_OPTS");
  char *rest = users = strdup(setting ? setting : "");
  if (!users || asprintf(&aot_cache, "-XX:AOTCache=%s/start.aot", home) < 0 ||
      asprintf(&agent, "-agentpath:%s/no_probe.so", home) < 0) {
    return launch_fail(result, ENOMEM, "there is no memory to start the JVM");
  }
  char *words[USERS_MAX];
  int count = 0;
  for (char *word; (word = next_word(&rest));) {
    if (!rest || count == USERS_MAX) {
      return launch_fail(result, ENOTRECOVERABLE, "LIBCACHE_JAVA_OPTS has %s",
                         rest ? "too many options" : "a quote that is not closed");
    }
    words[count++] = word;
  }

  for (int i = 0; i < FIXED_COUNT; i++) {
    add(options, FIXED[i]);
  }
  /* The JVM refuses to start with two of either kind. */
  if (!any_matches(words, count, "-XX:+Use@(G1|Parallel|Z|Shenandoah|Epsilon)GC")) {
    add(options, "-XX:+UseSerialGC");
  }
  if (!any_matches(words, count, "@(-XX:AOT@(Cache|Config)|-Xshare|-XX:SharedArchive)*")) {
    add(options, aot_cache);
  }
  if (!any_matches(words, count, "@(-Xm[nsx]|-XX:*@(Heap|RAM|NewSize|GC))*")) {
    add(options, "-Xmn4m"); /* Any less, and sets wait for collections. */
  }
  if (!any_matches(words, count, "@(-Xm[sx]|-XX:*@(HeapSize|RAM@(Perc|Frac)))*")) {
    add(options, heap_option());
  }
  if (debugger_is_attached() && access(strchr(agent, ':') + 1, R_OK) == 0 && !strchr(home, '=')) {
    add(options, agent);
  }
  for (int i = 0; i < count; i++) {
    add(options, words[i]);
  }
  if (polls_log_option()) {
    add(options, polls_log_option());
  }
  options->has_users = count > 0;
  return true;
}
