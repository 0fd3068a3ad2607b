import com.fasterxml.jackson.databind.ObjectMapper;

public class Main {
    public static void main(String[] args) throws Exception {
        ObjectMapper mapper = new ObjectMapper();
        String text = mapper.writeValueAsString(new Book());
        System.out.println(mapper.readTree(text) + " " + mapper.readValue(text, Book.class).getYears());
    }
}
