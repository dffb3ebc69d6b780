<!-- Only a list of what Adapter.java needs on its class path. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>pgspan</groupId>
  <artifactId>bench-calcite</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.calcite</groupId>
      <artifactId>calcite-elasticsearch</artifactId>
      <version>1.35.0</version>
    </dependency>
  </dependencies>
</project>
