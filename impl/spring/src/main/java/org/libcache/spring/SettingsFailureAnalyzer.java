package org.libcache.spring;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Has Boot report bad settings as one sentence, in place of a chain of stack traces. */
final class SettingsFailureAnalyzer extends AbstractFailureAnalyzer<SettingsException> {
  @Override
  protected FailureAnalysis analyze(Throwable failure, SettingsException cause) {
    return new FailureAnalysis(cause.getMessage(), null, cause);
  }
}
