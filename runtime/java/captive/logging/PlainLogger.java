package captive.logging;

import java.util.ResourceBundle;

/** Prints the library's own warnings in a program that does not use logging. */
final class PlainLogger implements System.Logger {
    private final String name;

    PlainLogger(String name) {
        this.name = name;
    }

    @Override
    public String getName() {
        return name;
    }

    @Override
    public boolean isLoggable(Level level) {
        return level.getSeverity() >= Level.INFO.getSeverity();
    }

    @Override
    public void log(Level level, ResourceBundle bundle, String message, Throwable cause) {
        if (isLoggable(level)) {
            System.err.println(level.getName() + ": " + message);
        }
    }

    @Override
    public void log(Level level, ResourceBundle bundle, String message, Object... arguments) {
        log(level, bundle, message, (Throwable) null);
    }
}
