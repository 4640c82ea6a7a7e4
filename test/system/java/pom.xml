<?xml version="1.0" encoding="UTF-8"?>
<!--
  Maven only fetches: `mvn exec:exec` lists protoc, its gRPC plugin and the class path, and build.ts
  runs the compilers. The usual build plugins would be most of the download.
-->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>protokeel.test</groupId>
  <artifactId>orders-client</artifactId>
  <version>0</version>

  <properties>
    <grpc.version>1.85.1</grpc.version>
    <protobuf.version>4.36.2</protobuf.version>
    <protoc>${settings.localRepository}/com/google/protobuf/protoc/${protobuf.version}</protoc>
    <plugin>${settings.localRepository}/io/grpc/protoc-gen-grpc-java/${grpc.version}</plugin>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-netty-shaded</artifactId>
      <version>${grpc.version}</version>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-protobuf</artifactId>
      <version>${grpc.version}</version>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-stub</artifactId>
      <version>${grpc.version}</version>
    </dependency>
    <dependency>
      <groupId>com.google.protobuf</groupId>
      <artifactId>protobuf-java</artifactId>
      <version>${protobuf.version}</version>
    </dependency>
    <dependency>
      <groupId>com.google.protobuf</groupId>
      <artifactId>protoc</artifactId>
      <version>${protobuf.version}</version>
      <classifier>${platform}</classifier>
      <type>exe</type>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>protoc-gen-grpc-java</artifactId>
      <version>${grpc.version}</version>
      <classifier>${platform}</classifier>
      <type>exe</type>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.6.4</version>
        <configuration>
          <executable>printf</executable>
          <outputFile>${paths}</outputFile>
          <arguments>
            <argument>%s\n</argument>
            <argument>${protoc}/protoc-${protobuf.version}-${platform}.exe</argument>
            <argument>${plugin}/protoc-gen-grpc-java-${grpc.version}-${platform}.exe</argument>
            <classpath/>
          </arguments>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
