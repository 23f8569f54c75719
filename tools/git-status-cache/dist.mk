# Adds git-status-cache to the tree that is installed, and has its tarball made again.

SHIM := ../../native-shim
DIST := $(SHIM)/target/dist
PROGRAM := $(DIST)/bin/git-status-cache
JAR := target/git-status-cache.jar
PROMPTS := $(wildcard src/main/prompt/*)

CFLAGS ?= -O2 -g
BUILD = $(CC) -std=gnu11 -D_GNU_SOURCE -DVERSION='"$(VERSION)"' -Wall -Wextra -Werror $(CPPFLAGS) $(CFLAGS) \
  -o $@ src/main/c/*.c $(LDFLAGS)

.DELETE_ON_ERROR:
.PHONY: tarball

tarball: $(PROGRAM)
	$(MAKE) -C $(SHIM) -f dist.mk VERSION=$(VERSION)

# Where it can be linked statically, it starts in half the time.
$(PROGRAM): $(JAR) $(PROMPTS) $(wildcard src/main/c/*)
	install -D -m 644 -t $(DIST)/lib/libcache/tools $(JAR)
	install -D -m 644 -t $(DIST)/share/git-status-cache $(PROMPTS)
	mkdir -p $(@D)
	$(BUILD) -static-pie 2>/dev/null || $(BUILD)
