<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.libcache</groupId>
    <artifactId>libcache-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>libcache-examples</artifactId>
  <description>Short programs in C and Java, each run by a test.</description>

  <properties>
    <libcache.descriptor.phase>prepare-package</libcache.descriptor.phase>
    <maven.install.skip>true</maven.install.skip>
    <maven.javadoc.skip>true</maven.javadoc.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-core</artifactId>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-native-shim</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-mtac</artifactId>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-stumble</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-dir</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-restic</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-redis</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-micrometer</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-redis</artifactId>
      <scope>test</scope>
      <type>test-jar</type>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-toolchains-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
