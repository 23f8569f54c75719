/*
 * A JVM agent that is loaded only under a debugger, which would stop at the one fault that HotSpot
 * causes as it starts on x86-64. It reads address 0 to learn whether the kernel keeps vector
 * registers across a signal, as every Linux that glibc supports does. This takes the read out of
 * the generated code before that runs.
 */
#include <jvmti.h>
#include <string.h>

static void JNICALL on_code(jvmtiEnv *jvmti, const char *name, const void *code, jint size) {
  static const unsigned char PROBE[] = {0x33, 0xf6, 0x8b, 0x06}; /* xor esi, esi; mov eax, [rsi] */
  enum { READ_OFFSET = 2, READ_SIZE = 2, NOP = 0x90 };
  if (strcmp(name, "get_cpu_info_stub") == 0) {
    for (unsigned char *probe; (probe = memmem(code, (size_t)size, PROBE, sizeof PROBE));) {
      memset(probe + READ_OFFSET, NOP, READ_SIZE);
    }
    (*jvmti)->SetEventCallbacks(jvmti, NULL, 0);
  }
}

JNIEXPORT jint JNICALL Agent_OnLoad(JavaVM *vm, char *options, void *reserved) {
  (void)options;
  (void)reserved;
  jvmtiEnv *jvmti;
  if ((*vm)->GetEnv(vm, (void **)&jvmti, JVMTI_VERSION_1_2) == JNI_OK) {
    jvmtiEventCallbacks callbacks = {.DynamicCodeGenerated = on_code};
    (*jvmti)->SetEventCallbacks(jvmti, &callbacks, sizeof callbacks);
    (*jvmti)->SetEventNotificationMode(jvmti, JVMTI_ENABLE, JVMTI_EVENT_DYNAMIC_CODE_GENERATED,
                                       NULL);
  }
  return JNI_OK;
}
