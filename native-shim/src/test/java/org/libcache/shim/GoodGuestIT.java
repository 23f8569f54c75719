package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.shim.Programs.scenario;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** A C host does not notice the JVM. Each case is a process of its own. */
class GoodGuestIT {
  @TempDir Path directory;

  @ParameterizedTest
  @ValueSource(strings = {"as_it_is", "with_unusual_settings", "main_keeps_its_stack"})
  void theProcessIsLeftAsItWas(String name) {
    scenario("state.c", name)
        .with("LC_ALL", "C.UTF-8")
        .with("JAVA_TOOL_OPTIONS", "-javaagent:meant-for-others.jar")
        .with("_JAVA_OPTIONS", "-verbose:gc")
        .with("HOME", directory)
        .in(directory)
        .succeedsSilently();
    assertThat(directory).isEmptyDirectory();
  }

  /** The monitor then asks the collector about itself, which loads more of the JDK. */
  @Test
  void theProcessIsLeftAsItWasWhenTheHeapIsTight() {
    scenario("state.c", "with_many_values")
        .with("LIBCACHE_JAVA_OPTS", "-Xmx12m -XX:+UseSerialGC")
        .succeedsSilently();
  }

  /** SIGHUP, SIGINT, SIGQUIT, SIGSEGV, SIGUSR2, SIGPIPE, SIGTERM and SIGXFSZ. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 11, 12, 13, 15, 25})
  void aSignalThatKillsStillKills(int signal) {
    assertThat(Command.program(Programs.built("signals.c"), "by_default", signal).run())
        .isEqualTo(new Result(128 + signal, "", ""));
  }

  @ParameterizedTest
  @CsvSource({
    "handlers_run_on_the_hosts_thread, 0",
    "sigwait_and_signalfd_work, 0",
    "the_jvm_does_not_fault, 0",
    "crash, 139",
    "crash_in_a_callback, 139",
    "overflow, 139",
    "crash_with_an_early_handler, 42",
    "crash_with_a_late_handler, 42",
    "overflow_with_an_early_handler, 42"
  })
  void signalsDoWhatTheHostArranged(String name, int status) {
    assertThat(scenario("signals.c", name).in(directory).run())
        .isEqualTo(new Result(status, "", ""));
    assertThat(directory).isEmptyDirectory();
  }

  @ParameterizedTest
  @ValueSource(strings = {"fork_first", "fork_later", "racing_to_be_first", "a_cancelled_thread"})
  void threadsAndProcessesComeAndGo(String name) {
    scenario("lifetime.c", name).succeedsSilently();
  }

  /** Without the compilers, whose passing use of malloc would hide a leak. */
  @Test
  void shortLivedThreadsLeakNothing() {
    scenario("lifetime.c", "short_lived_threads")
        .with("LIBCACHE_JAVA_OPTS", "-Xint")
        .succeedsSilently();
  }

  @Test
  void garbageDoesNotPileUp() {
    scenario("lifetime.c", "endless_churn").succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "small_threads",
        "many_at_once",
        "coroutines",
        "a_coroutine_on_a_local_array",
        "deep_in_a_coroutine_on_a_local_array",
        "a_stack_of_the_hosts_memory_is_left_usable",
        "the_first_call_on_a_stack_needs_no_descriptor",
        "a_callback_that_forks",
        "a_long_run"
      })
  void anyStackWillDo(String name) {
    scenario("stacks.c", name).succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(strings = {"return_from_main", "exit_from_a_thread", "first_use_at_exit"})
  void aCacheWorksWhileTheProcessEnds(String name) {
    assertThat(scenario("lifetime.c", name).run()).isEqualTo(new Result(0, "used at exit\n", ""));
  }

  @Test
  void staticAndThreadLocalDestructorsMayUseACache() {
    assertThat(Command.program(Programs.built("statics.cc")).run())
        .isEqualTo(new Result(0, "destroyed\ndestroyed\n", ""));
  }

  @Test
  void pythonLoadsUnloadsAndLoadsAgainByARelativePath() {
    String script =
        """
        import _ctypes, ctypes, os
        for path in ['./libcache.so', os.path.abspath('libcache.so')]:
            library = ctypes.CDLL(path)
            os.chdir('/')
            cache, value, one = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_void_p(1)
            assert library.cache_create(b'python', bytes(80), ctypes.byref(cache)) == 0
            assert library.cache_set_and_retain(cache, one, ctypes.c_void_p(7), one) == 0
            assert library.cache_get_and_retain(cache, one, ctypes.byref(value)) == 0
            print(value.value)
            _ctypes.dlclose(library._handle)
        """;
    assertThat(Command.tool("python3", "-c", script).in(Tree.BUILT.library().getParent()).run())
        .isEqualTo(new Result(0, "7\n7\n", ""));
  }
}
