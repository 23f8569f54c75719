package org.libcache.core;

import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.libcache.Lease;

/** A future that closes its lease if, by the time there is one, nobody is left to receive it. */
final class LeaseFuture<V extends @Nullable Object> extends CompletableFuture<Lease<V>> {
  /** A stage that has been completed from outside never runs its function. */
  private final Queue<CompletableFuture<?>> stages = new ConcurrentLinkedQueue<>();

  /** Takes the lease and hands it over, unless the future has been given up. */
  void completeWith(Callable<Lease<V>> acquisition) {
    try {
      if (!isGivenUp()) {
        Lease<V> lease = acquisition.call();
        if (isGivenUp() || !complete(lease)) {
          lease.close();
        }
      }
    } catch (Throwable e) {
      completeExceptionally(e);
    }
    stages.clear();
  }

  /** The dependents include threads that wait, and futures that were composed with this one. */
  private boolean isGivenUp() {
    if (!stages.isEmpty()
        && stages.stream().allMatch(CompletableFuture::isCompletedExceptionally)
        && getNumberOfDependents() <= stages.size()) {
      cancel(false);
    }
    return isDone();
  }

  @Override
  public <U> CompletableFuture<U> newIncompleteFuture() {
    CompletableFuture<U> stage = new CompletableFuture<>();
    if (!isDone()) {
      stages.add(stage);
    }
    return stage;
  }

  @Override
  public Lease<V> get() throws InterruptedException, ExecutionException {
    try {
      return super.get();
    } catch (InterruptedException e) {
      return giveUp(e);
    }
  }

  @Override
  public Lease<V> get(long timeout, TimeUnit unit)
      throws InterruptedException, ExecutionException, TimeoutException {
    try {
      return super.get(timeout, unit);
    } catch (InterruptedException e) {
      return giveUp(e);
    } catch (TimeoutException e) {
      return giveUp(e);
    }
  }

  /** Throws the reason; but a result that has come meanwhile is the caller's after all. */
  private <X extends Exception> Lease<V> giveUp(X reason)
      throws X, InterruptedException, ExecutionException {
    if (completeExceptionally(reason)) {
      throw reason;
    }
    if (reason instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
    return super.get();
  }
}
