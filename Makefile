# A thin front for C programmers. Maven is the build.

PREFIX ?= /usr/local
DIST := native-shim/target/dist
SOURCES := $(shell find pom.xml api impl native-shim -name target -prune -o -name test -prune \
  -o -type f -print)
MVN = JAVA_HOME="$$jdk" mvn
FIND_JDK = jdk=$$(scripts/find-jdk)

.PHONY: all demo test install bench lint bindings clean

all: $(DIST).stamp

$(DIST).stamp: $(SOURCES)
	@$(FIND_JDK) && scripts/need mvn cc && echo "Building $(DIST) ..." && \
	  $(MVN) --quiet --projects native-shim --also-make -DskipTests package
	@touch $@

demo: all
	@mkdir -p examples/target
	$(CC) examples/src/main/c/file_cache.c -o examples/target/file_cache \
	  -I$(DIST)/include -L$(DIST)/lib -Wl,-rpath,'$$ORIGIN/../../$(DIST)/lib' -lcache
	examples/target/file_cache /usr/include

test:
	@$(FIND_JDK) && scripts/need mvn cc c++ cmake pkg-config python3 groff && $(MVN) verify

install: all
	@scripts/install $(DIST) "$(DESTDIR)$(PREFIX)"

bench:
	@$(FIND_JDK) && scripts/need mvn cc && \
	  $(MVN) --quiet --projects benchmarks --also-make -DskipTests package && \
	  JAVA_HOME="$$jdk" benchmarks/run

lint:
	@scripts/lint

bindings:
	@scripts/bindings

clean:
	rm -rf target */target impl/*/target
