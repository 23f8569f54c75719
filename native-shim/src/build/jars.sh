#!/bin/sh
# Makes the jars of the installed tree: each a module, and without what the tree cannot use. Takes
# the JDK, its name for this architecture, a directory for the jars and one for their licences.
set -eu
jdk=$1 arch=$2 out=$3 licenses=$4
work=target/jars

unpack() {
  mkdir -p "$work/$1"
  (cd "$work/$1" && "$jdk/bin/jar" --extract --file "../../dependency/$1.jar")
}

# Compiles a descriptor of ours, for a module whose classes are in a place, into a directory.
describe() {
  "$jdk/bin/javac" --patch-module "$2=$3" -d "$4" "src/build/$1/module-info.java"
}

rm -rf "$work"
mkdir -p "$out"
cp target/libcache-native-shim.jar target/dependency/*.jar "$out"
for library in bcprov-jdk18on caffeine jackson-core zstd-jni libcache-restic; do
  unpack $library
  find $work/$library/META-INF -maxdepth 1 \( -name '*LICENSE*' -o -name '*NOTICE*' \) \
    -exec install -D -m 644 -t "$licenses/$library" '{}' +
done

describe jedis redis.clients.jedis target/dependency/jedis.jar $work/jedis
"$jdk/bin/jar" --update --file "$out/jedis.jar" -C $work/jedis module-info.class

zstd=$work/zstd-jni
find $zstd \( -name '*.so' -o -name '*.dll' -o -name '*.dylib' \) ! -path "*/linux/$arch/*" -delete
find $zstd -type d -empty -delete
mv $zstd/META-INF/MANIFEST.MF $zstd.mf
"$jdk/bin/jar" --create --file "$out/zstd-jni.jar" --manifest $zstd.mf -C $zstd .

castle=$work/bcprov-jdk18on
rm -r $castle/META-INF $work/libcache-restic/module-info.class
"$jdk/bin/jdeps" --recursive -verbose:class -filter:none --class-path $castle $work/libcache-restic |
  awk '$3 ~ /^org\.bouncycastle\./ { gsub(/\./, "/", $3); print $3 ".class" }' | sort -u >$castle.list
mkdir $castle.used
tar --create --directory $castle --files-from $castle.list | tar --extract --directory $castle.used
describe bcprov org.bouncycastle.provider $castle.used $castle.used
"$jdk/bin/jar" --create --file "$out/bcprov-jdk18on.jar" -C $castle.used .
