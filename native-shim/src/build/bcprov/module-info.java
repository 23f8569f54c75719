/** The few classes of Bouncy Castle that the restic store reaches. */
module org.bouncycastle.provider {
  requires java.logging;

  exports org.bouncycastle.crypto;
  exports org.bouncycastle.crypto.generators;
  exports org.bouncycastle.crypto.macs;
  exports org.bouncycastle.crypto.params;
}
