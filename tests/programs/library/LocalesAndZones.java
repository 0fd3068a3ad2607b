// Locale data, from the default set, from the flag and from what the program names; time zones; resource bundles.
// flags: --locales sv
// env: TZ=Australia/Lord_Howe
import java.text.*;
import java.time.*;
import java.time.format.*;
import java.util.*;

public class LocalesAndZones {
    public static class Words extends ListResourceBundle {
        @Override
        protected Object[][] getContents() {
            return new Object[][] {{"yes", "yes"}, {"no", "no"}};
        }
    }

    public static class Words_de extends ListResourceBundle {
        @Override
        protected Object[][] getContents() {
            return new Object[][] {{"yes", "ja"}};
        }
    }

    public static void main(String[] arguments) throws ParseException {
        Date date = new Date(1_700_000_000_000L);
        ZonedDateTime time = date.toInstant().atZone(ZoneId.of("Europe/Paris"));
        System.out.println(date + " " + ZoneId.systemDefault() + " " + TimeZone.getDefault().getDSTSavings());
        Locale hidden = Locale.forLanguageTag(new StringBuilder("vs").reverse().toString());
        for (Locale locale : List.of(Locale.ROOT, Locale.US, Locale.UK, Locale.GERMANY, new Locale("fr"), hidden)) {
            System.out.println(String.format(locale, "%,.2f %,d %tA %<tB %<tZ %<tp", 12345.678, -1234567, date));
            System.out.println(NumberFormat.getCurrencyInstance(locale).format(-1234.5));
            System.out.println(DateFormat.getDateTimeInstance(DateFormat.FULL, DateFormat.FULL, locale).format(date));
            System.out.println(DateTimeFormatter.ofLocalizedDateTime(FormatStyle.LONG).withLocale(locale).format(time));
            System.out.println(Locale.CANADA.getDisplayName(locale) + Calendar.getInstance(locale).getFirstDayOfWeek());
            System.out.println(Collator.getInstance(locale).compare("\u00e4", "z"));
            ResourceBundle words = ResourceBundle.getBundle("LocalesAndZones$Words", locale);
            System.out.println(words.getString("yes") + " " + words.getString("no"));
        }
        System.out.println(new SimpleDateFormat("d MMM yyyy z", Locale.US).parse("4 Jul 1976 EDT").getTime());
        System.out.println(MessageFormat.format("{0,choice,1#one|1<{0,number} files}", 1500));
        System.out.println(new Scanner("1.234,5").useLocale(Locale.GERMANY).nextDouble());
        BreakIterator sentences = BreakIterator.getSentenceInstance();
        sentences.setText("It costs 1.50 today. Buy it.");
        System.out.println(sentences.next());
    }
}
