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

  <artifactId>libcache-tck</artifactId>
  <description>The conformance suite, for this and any other implementation.</description>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
    <argLine>--enable-native-access=ALL-UNNAMED</argLine>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-api</artifactId>
    </dependency>
    <dependency>
      <groupId>net.java.dev.jna</groupId>
      <artifactId>jna-jpms</artifactId>
      <version>5.19.1</version>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <scope>compile</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.platform</groupId>
      <artifactId>junit-platform-launcher</artifactId>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <scope>compile</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-core</artifactId>
      <scope>test</scope>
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
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-stumble</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>${project.artifactId}</finalName>
    <plugins>
      <plugin>
        <artifactId>maven-toolchains-plugin</artifactId>
      </plugin>
      <!-- The jars that tck/run puts on the class path. -->
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <systemPropertyVariables>
            <libcache.tck.library>${libcache.dist}/lib/libcache.so</libcache.tck.library>
          </systemPropertyVariables>
        </configuration>
        <executions>
          <execution>
            <id>without-fast-path</id>
            <goals>
              <goal>integration-test</goal>
            </goals>
            <configuration>
              <includes>
                <include>**/SharedLibraryIT.java</include>
              </includes>
              <reportNameSuffix>without-fast-path</reportNameSuffix>
              <environmentVariables>
                <LIBCACHE_FAST_PATH>0</LIBCACHE_FAST_PATH>
              </environmentVariables>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
