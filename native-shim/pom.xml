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

  <artifactId>libcache-native-shim</artifactId>
  <description>libcache.so, the Java that it calls, and the tree that is installed.</description>

  <properties>
    <libcache.descriptor.phase>prepare-package</libcache.descriptor.phase>
    <maven.javadoc.skip>true</maven.javadoc.skip>
    <argLine>--enable-native-access=ALL-UNNAMED</argLine>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-core</artifactId>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-mtac</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-stumble</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-dir</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-restic</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-redis</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.libcache</groupId>
      <artifactId>libcache-redis</artifactId>
      <scope>test</scope>
      <type>test-jar</type>
    </dependency>
  </dependencies>

  <build>
    <finalName>${project.artifactId}</finalName>
    <plugins>
      <plugin>
        <artifactId>maven-toolchains-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <executions>
          <!-- In a host's own JVM, this jar's manifest finds the others. -->
          <execution>
            <id>default-jar</id>
            <configuration>
              <archive>
                <manifest>
                  <addClasspath>true</addClasspath>
                  <classpathLayoutType>custom</classpathLayoutType>
                  <customClasspathLayout>$${artifact.artifactId}.jar</customClasspathLayout>
                </manifest>
              </archive>
            </configuration>
          </execution>
          <!-- Other modules' tests build and run C programs too. -->
          <execution>
            <id>testing</id>
            <goals>
              <goal>test-jar</goal>
            </goals>
            <configuration>
              <includes>
                <include>org/libcache/testing/**</include>
              </includes>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
      </plugin>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>exec</goal>
            </goals>
            <phase>package</phase>
            <configuration>
              <executable>make</executable>
              <commandlineArgs>-s -j2 -f dist.mk VERSION=${project.version}</commandlineArgs>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
