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

  <artifactId>libcache-api</artifactId>
  <description>The types that Java programs use. The engine is in libcache-core.</description>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
  </properties>
</project>
