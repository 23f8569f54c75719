# A thin front for C programmers. Maven is the build.

PREFIX ?= /usr/local
DIST := native-shim/target/dist
SOURCES := $(shell find pom.xml api impl native-shim tools -name target -prune -o -name test -prune \
  -o -type f -print)
PACKAGE := scripts/mvn --quiet -DskipTests package --also-make --projects

.PHONY: all demo test install bench lint bindings clean

all: $(DIST).stamp

$(DIST).stamp: $(SOURCES)
	$(PACKAGE) native-shim,tools/cachectl,tools/git-status-cache
	@touch $@

demo: all
	@mkdir -p examples/target
	$(CC) examples/src/main/c/file_cache.c -o examples/target/file_cache \
	  -I$(DIST)/include -L$(DIST)/lib -Wl,-rpath,'$$ORIGIN/../../$(DIST)/lib' -lcache
	examples/target/file_cache /usr/include

test:
	@scripts/find-jdk >/dev/null
	@scripts/need c++ cmake pkg-config python3 groff git restic script zsh fish git-lfs \
	  redis-server openssl clang Block.h sanitizer/clang gdb valgrind qemu-x86_64
	scripts/mvn verify

install: all
	@scripts/install $(DIST) "$(DESTDIR)$(PREFIX)"

bench:
	$(PACKAGE) benchmarks,tools/git-status-cache
	@benchmarks/run

lint:
	@scripts/lint

bindings:
	@scripts/bindings

clean:
	rm -rf target */target impl/*/target tools/*/target
