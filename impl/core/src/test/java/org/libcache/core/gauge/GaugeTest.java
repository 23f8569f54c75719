package org.libcache.core.gauge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The gauges, on stand-ins for the kernel's files. */
class GaugeTest {
  private static final String V1_UNLIMITED = "9223372036854771712";

  @TempDir Path root;

  private void write(String name, String text) throws IOException {
    Files.createDirectories(root.resolve(name).getParent());
    Files.writeString(root.resolve(name), text + "\n");
  }

  private void version2(String directory, String max, String high, long current)
      throws IOException {
    write(directory + "/memory.max", max);
    write(directory + "/memory.high", high);
    write(directory + "/memory.current", Long.toString(current));
    write(
        directory + "/memory.stat",
        "anon 1\nfile 900\nshmem 600\ninactive_file 200\nactive_file 100\nslab_reclaimable 10");
  }

  private void version1(String directory, String limit, String least, long usage)
      throws IOException {
    write(directory + "/memory.limit_in_bytes", limit);
    write(directory + "/memory.usage_in_bytes", Long.toString(usage));
    write(
        directory + "/memory.stat",
        "inactive_file 1\nactive_file 1\nhierarchical_memory_limit "
            + least
            + "\ntotal_inactive_file 200\ntotal_active_file 100");
  }

  private void mountVersion2(String path) throws IOException {
    write("proc/self/cgroup", "0::" + path);
    write(
        "proc/self/mountinfo",
        "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
            + "30 22 0:26 / /sys/fs/cgroup rw shared:4 master:1 - cgroup2 cgroup2 rw,nsdelegate");
  }

  private Reading cgroup() {
    return new CgroupGauge(root.toFile()).read();
  }

  @Test
  void version2TakesTheLevelWithTheLeastRoom() throws IOException {
    mountVersion2("/a/b:c");
    version2("sys/fs/cgroup/a/b:c", "max", "max", 2310);
    version2("sys/fs/cgroup/a", "max", "max", 9310);
    Gauge gauge = new CgroupGauge(root.toFile());
    assertThat(gauge.read()).isNull();
    version2("sys/fs/cgroup/a/b:c", "8000", "max", 2310);
    assertThat(gauge.read()).isEqualTo(Reading.of(2000, 8000));
    version2("sys/fs/cgroup/a/b:c", "8000", "6000", 2310);
    assertThat(gauge.read()).isEqualTo(Reading.of(2000, 6000));
    version2("sys/fs/cgroup/a", "10000", "max", 9310);
    assertThat(gauge.read()).isEqualTo(Reading.of(9000, 10000));
  }

  @Test
  void aMovedProcessIsFollowed() throws IOException {
    version2("sys/fs/cgroup", "7000", "max", 1310);
    version2("sys/fs/cgroup/tight", "2000", "max", 1310);
    mountVersion2("/");
    Gauge gauge = new CgroupGauge(root.toFile());
    assertThat(gauge.read()).isEqualTo(Reading.of(1000, 7000));
    mountVersion2("/tight");
    assertThat(gauge.read()).isEqualTo(Reading.of(1000, 2000));
    mountVersion2("/../outside");
    assertThat(gauge.read()).isNull();
  }

  @Test
  void version1WinsInAHybridAndSeesAncestors() throws IOException {
    write("proc/self/cgroup", "5:cpu:/x\n4:hugetlb,memory:/a/b\n0::/");
    write(
        "proc/self/mountinfo",
        "31 22 0:28 / /unified rw - cgroup2 cgroup2 rw\n"
            + "32 22 0:29 / /cpu rw - cgroup cgroup rw,cpu\n"
            + "33 22 0:30 / /with\\040space rw - cgroup cgroup rw,hugetlb,memory");
    version1("with space/a/b", V1_UNLIMITED, V1_UNLIMITED, 1300);
    assertThat(cgroup()).isNull();
    version1("with space/a/b", V1_UNLIMITED, "5000", 1300);
    version1("with space/a", "5000", "5000", 4300);
    assertThat(cgroup()).isEqualTo(Reading.of(4000, 5000));
  }

  @Test
  void aContainerSeesOnlyItsOwnSubtree() throws IOException {
    write("proc/self/cgroup", "4:memory:/docker/abc");
    write(
        "proc/self/mountinfo",
        "32 22 0:30 /docker/ab /other ro - cgroup cgroup rw,memory\n"
            + "33 22 0:30 /docker/abc /memory ro - cgroup cgroup rw,memory");
    version1("memory", V1_UNLIMITED, "3000", 1300);
    assertThat(cgroup()).isEqualTo(Reading.of(1000, 3000));
  }

  @Test
  void version1DoesNotCountDentries() throws IOException {
    write("proc/self/cgroup", "4:memory:/");
    write("proc/self/mountinfo", "33 22 0:30 / /memory ro - cgroup cgroup rw,memory");
    version1("memory", "3000", "3000", 2900);
    write("memory/memory.kmem.usage_in_bytes", "2000");
    assertThat(cgroup()).isEqualTo(Reading.of(600, 3000));
  }

  @Test
  void version1IgnoresAnAncestorThatDoesNotCountItsChildren() throws IOException {
    write("proc/self/cgroup", "4:memory:/a");
    write("proc/self/mountinfo", "33 22 0:30 / /memory ro - cgroup cgroup rw,memory");
    version1("memory/a", "5000", "5000", 1300);
    version1("memory", "1000", "1000", 1250);
    assertThat(cgroup()).isEqualTo(Reading.of(1000, 5000));
  }

  @Test
  void whatZfsWouldGiveUpIsAvailable() throws IOException {
    write("proc/meminfo", "MemTotal: 1000 kB\nMemAvailable: 50 kB");
    write(
        "proc/spl/kstat/zfs/arcstats",
        "name       type data\nc_min      4    102400\nsize       4    614400\nl2_size    4    7");
    assertThat(new MachineGauge(root.toFile()).read()).isEqualTo(Reading.of(450 << 10, 1000 << 10));
  }

  @Test
  void nearTheMarkAReadingSaysWhatIsTheProcesss() throws IOException {
    write("proc/meminfo", "MemTotal: 1000 kB\nMemAvailable: 50 kB");
    write("proc/self/status", "RssAnon: 30 kB");
    assertThat(new MachineGauge(root.toFile()).read())
        .isEqualTo(Reading.of(950 << 10, 1000 << 10).withOwn(30 << 10));
  }

  /** Of 500 kB that were offered to the kernel, 400 are held again. */
  @Test
  void purgeablePagesThatAreHeldAgainAreNotFileCache() throws IOException {
    write("proc/self/status", "RssAnon: 560 kB");
    write("proc/self/smaps_rollup", "LazyFree: 100 kB");
    write(
        "proc/meminfo",
        "MemTotal: 1000 kB\nMemAvailable: 540 kB\nBuffers: 5 kB\nCached: 25 kB\nShmem: 10 kB\n"
            + "Active(file): 10 kB\nInactive(file): 510 kB");
    assertThat(new MachineGauge(root.toFile()).read())
        .isEqualTo(Reading.of(860 << 10, 1000 << 10).withOwn(460 << 10));

    mountVersion2("/");
    version2("sys/fs/cgroup", "614400", "max", 580 << 10);
    write(
        "sys/fs/cgroup/memory.stat",
        "file 20480\nshmem 0\ninactive_file 522240\nactive_file 10240");
    assertThat(cgroup()).isEqualTo(Reading.of(460 << 10, 600 << 10));
  }

  @Test
  void stallsLowerTheMarkWithinBounds() throws IOException {
    write("proc/meminfo", "MemTotal:   1000 kB\nMemFree:   10 kB\nMemAvailable:    250 kB");
    Gauge machine = new MachineGauge(root.toFile());
    assertThat(machine.read()).isEqualTo(Reading.of(750 << 10, 1000 << 10));
    write("proc/pressure/memory", "some avg10=9.99 avg60=50.00\nfull avg10=40.00 avg60=0.00");
    assertThat(machine.read().mark()).isEqualTo(900 << 10);
    write("proc/pressure/memory", "some avg10=100.00 avg60=0.00 avg300=0.00 total=1");
    assertThat(machine.read().mark()).isEqualTo(600 << 10);

    mountVersion2("/");
    version2("sys/fs/cgroup", "1000", "max", 500);
    assertThat(cgroup().mark()).isEqualTo(900);
    write("sys/fs/cgroup/memory.pressure", "some avg10=21.50 avg60=0.00 avg300=0.00 total=1");
    assertThat(cgroup().mark()).isEqualTo(700);
  }

  @Test
  void residentMemoryLeavesOutFilesAndPurgeablePages() throws IOException {
    write(
        "proc/self/status",
        "Name:\tRssAnon: 1\nRssAnon:\t 1900 kB\nRssFile:\t 7000 kB\nRssShmem: 100 kB");
    Gauge gauge = new ResidentGauge(root.toFile(), 1000 << 10);
    assertThat(gauge.read().used()).isEqualTo(2000 << 10);
    write("proc/self/status", "RssAnon:\t 2100 kB");
    write("proc/self/smaps_rollup", "Rss:   9000 kB\nLazyFree:    1600 kB");
    assertThat(gauge.read()).isEqualTo(Reading.of(500 << 10, 1000 << 10));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "nonsense", "-5", "99999999999999999999999", "\0\0", " - cgroup2 "})
  void anOddSourceIsSkipped(String odd) throws IOException {
    for (String name :
        new String[] {
          "proc/self/cgroup",
          "proc/self/mountinfo",
          "sys/fs/cgroup/memory.max",
          "sys/fs/cgroup/memory.current",
          "sys/fs/cgroup/memory.stat"
        }) {
      mountVersion2("/");
      version2("sys/fs/cgroup", "1000", "max", 500);
      write(name, odd);
      assertThat(cgroup()).as(name).isNull();
    }
    write("proc/meminfo", "MemTotal: 1000 kB\nMemAvailable: " + odd);
    write("proc/self/status", "RssAnon: " + odd);
    assertThat(Gauge.ofSystem(root.toFile(), 1 << 20)).allMatch(gauge -> gauge.read() == null);
  }

  @Test
  void missingSourcesAreSkipped() {
    assertThat(Gauge.ofSystem(root.toFile(), 1 << 20))
        .hasSize(3)
        .allMatch(gauge -> gauge.read() == null);
  }

  @Test
  void thisMachinesOwnFilesAreUnderstood() {
    File real = new File("/");
    assumeTrue(new File(real, "proc/meminfo").exists(), "this is not Linux");
    long resident = new ResidentGauge(real, Long.MAX_VALUE).read().used();
    assertThat(resident).isBetween(1L << 20, new MachineGauge(real).read().used() * 2);
  }
}
