#!/bin/sh
# Runs cachectl on the Java runtime that is installed with it.
home=$(dirname "$(readlink -f "$0")")/../lib/libcache
unset JAVA_TOOL_OPTIONS _JAVA_OPTIONS JDK_JAVA_OPTIONS
case ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} in
  C | POSIX) export LC_ALL=C.UTF-8 ;; # Or Java could not name a file that is not ASCII.
esac
terminal=false
if [ -t 2 ]; then
  terminal=true
fi
exec "$home/runtime/bin/java" -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData \
  -Xlog:disable -Dcachectl.terminal=$terminal \
  --enable-native-access=org.libcache.mtac,org.libcache.stumble,org.libcache.redis,org.libcache.restic,com.github.luben.zstd_jni \
  -p "$home/tools/cachectl.jar:$home/tools/picocli.jar" \
  -m org.libcache.cachectl/org.libcache.cachectl.Cachectl "$@"
