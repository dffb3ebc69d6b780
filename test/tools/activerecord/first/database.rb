require "active_record"

ActiveRecord::Base.establish_connection(ENV.fetch("DATABASE_URL"))
MIGRATIONS = ActiveRecord::MigrationContext.new("migrate", ActiveRecord::SchemaMigration)
