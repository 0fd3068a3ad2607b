import java.sql.*;

public class Main {
    public static void main(String[] args) throws Exception {
        try (Connection connection = DriverManager.getConnection(args[0])) {
            Statement statement = connection.createStatement();
            statement.execute("create table books (title varchar(20), pages int)");
            statement.execute("insert into books values ('Emma', 474), ('Persuasion', 249)");
            ResultSet rows = statement.executeQuery("select max(title), sum(pages) from books");
            System.out.println(rows.next() + rows.getString(1) + rows.getInt(2));
        }
    }
}
