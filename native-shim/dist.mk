# Builds target/dist, the tree that is installed, and its tarball. Maven runs this once the jars
# are made.

JDK := $(shell ../scripts/find-jdk)
ifeq ($(JDK),)
$(error no JDK)
endif

DIST := target/dist
HOME_DIR := $(DIST)/lib/libcache
RUNTIME := $(HOME_DIR)/runtime
LICENSES := $(HOME_DIR)/licenses
LIBRARY := $(DIST)/lib/libcache.so.1
MODULES := org.libcache.shim,org.libcache.mtac,org.libcache.stumble,org.libcache.redis,org.libcache.restic,com.github.luben.zstd_jni
ARCH := $(patsubst x86_64,amd64,$(shell uname -m))
NAME := libcache-$(VERSION)
TARBALL := target/$(NAME)-linux-$(shell uname -m).tar.gz

SOURCES := $(wildcard src/main/c/*.c)
HEADERS := $(wildcard include/*.h)
JARS := target/libcache-native-shim.jar $(wildcard target/dependency/*.jar)
TEMPLATES := $(shell find src/main/dist -type f)
COPIES := $(HEADERS:%=$(DIST)/%) $(TEMPLATES:src/main/dist/%=$(DIST)/%)

CFLAGS ?= -O2 -g
COMPILE := $(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -Werror -pthread -Iinclude \
  -isystem "$(JDK)/include" -isystem "$(JDK)/include/linux" $(CPPFLAGS) $(CFLAGS)

.DELETE_ON_ERROR:

$(TARBALL): $(LIBRARY) $(HOME_DIR)/start.aot $(HOME_DIR)/no_probe.so $(COPIES) $(wildcard $(DIST)/bin/*)
	tar --create --file $@ --use-compress-program 'gzip -1' --owner 0 --group 0 \
	  --directory target --transform 's,^dist,$(NAME),S' dist

# It is never unloaded, because a JVM cannot be.
$(LIBRARY): $(SOURCES) $(HEADERS) $(wildcard src/main/c/*.h) src/main/c/exports.map dist.mk
	mkdir -p $(@D)
	$(COMPILE) -shared -fPIC -fno-plt -fvisibility=hidden -flto -o $@ $(SOURCES) $(LDFLAGS) \
	  -Wl,-soname,$(@F),--version-script=src/main/c/exports.map,-z,nodelete,-z,defs -ldl -lm
	ln -sf $(@F) $(@D)/libcache.so

$(HOME_DIR)/no_probe.so: src/main/agent/no_probe.c
	mkdir -p $(@D)
	$(COMPILE) -shared -fPIC -o $@ $< $(LDFLAGS)

# Our modules are linked in, so that the runtime and its AOT cache depend on no path. They must be
# compressed: the JVM then reads them from its mapping, and needs no descriptor. zstd's library goes
# where the JVM finds it, or it would be unpacked into /tmp by every process.
$(RUNTIME)/release: $(JARS) $(wildcard src/build/*/module-info.java) src/build/jars.sh dist.mk
	rm -rf $(RUNTIME) $(HOME_DIR)/jars $(LICENSES)
	src/build/jars.sh "$(JDK)" $(ARCH) $(HOME_DIR)/jars $(LICENSES)
	"$(JDK)/bin/jlink" --module-path $(HOME_DIR)/jars --add-modules $(MODULES),org.libcache.dir \
	  --no-header-files --no-man-pages --compress zip-6 \
	  --output $(RUNTIME) >target/jlink.log 2>&1 || { cat target/jlink.log >&2; exit 1; }
	cp target/jars/zstd-jni/linux/$(ARCH)/*.so $(RUNTIME)/lib
	chmod -R u+w $(RUNTIME)
	strip --strip-unneeded $(RUNTIME)/lib/server/libjvm.so

# The options must be those of options.c wherever the JVM records them in the cache.
$(HOME_DIR)/start.aot: $(RUNTIME)/release $(LIBRARY) src/build/train.c
	$(COMPILE) -o target/train src/build/train.c -L$(DIST)/lib -lcache -ldl \
	  -Wl,-rpath,'$$ORIGIN/dist/lib' $(LDFLAGS)
	rm -f $@ target/start.aotconf
	LIBCACHE_JAVA_OPTS='-XX:AOTMode=record -XX:AOTConfiguration=target/start.aotconf' \
	  target/train >target/train.log 2>&1 || { cat target/train.log >&2; exit 1; }
	env -u JAVA_TOOL_OPTIONS -u _JAVA_OPTIONS -u JDK_JAVA_OPTIONS $(RUNTIME)/bin/java \
	  --add-modules=org.libcache.shim --enable-native-access=$(MODULES) \
	  -XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-AOTAdapterCaching -XX:AOTMode=create \
	  -XX:AOTConfiguration=target/start.aotconf -XX:AOTCache=$@ \
	  >target/train.log 2>&1 || { cat target/train.log >&2; exit 1; }
	chmod 644 $@

$(DIST)/include/%: include/%
	install -D -m 644 $< $@

$(DIST)/%: src/main/dist/%
	mkdir -p $(@D)
	sed 's/@VERSION@/$(VERSION)/' $< >$@
