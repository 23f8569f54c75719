# Adds cachectl to the tree that is installed, and has its tarball made again.

SHIM := ../../native-shim
DIST := $(SHIM)/target/dist
JARS := target/cachectl.jar target/dependency/picocli.jar
COMPLETION := $(DIST)/share/bash-completion/completions/cachectl

.DELETE_ON_ERROR:
.PHONY: tarball

tarball: $(COMPLETION)
	$(MAKE) -C $(SHIM) -f dist.mk VERSION=$(VERSION)

$(COMPLETION): $(JARS) src/main/sh/cachectl.sh
	install -D -m 644 -t $(DIST)/lib/libcache/tools $(JARS)
	install -D -m 755 src/main/sh/cachectl.sh $(DIST)/bin/cachectl
	mkdir -p $(@D)
	$(DIST)/bin/cachectl completion >$@
