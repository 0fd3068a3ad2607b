<Configuration>
  <Appenders><Console name="out"><PatternLayout pattern="%level %logger %msg%n"/></Console></Appenders>
  <Loggers><Root level="info"><AppenderRef ref="out"/></Root></Loggers>
</Configuration>
